use std::{
    fs,
    net::{IpAddr, SocketAddr},
    path::{Path, PathBuf},
};

use anyhow::{Context, anyhow};
use figment::{Figment, providers::Serialized, value::Dict};

use super::{APPLE_ISSUER, APPLE_PROVIDER, Settings};

const DEFAULT_FILE: &str = "cufflink.toml";
const DEFAULT_PORT: u16 = 3000;
const PREFIX: &str = "CUFFLINK_";

/// Where settings come from. Each overrides those before it.
#[derive(Default)]
pub struct Sources {
    pub file: Option<PathBuf>,
    /// Dotted names with their values: variables first, then flags.
    pub values: Vec<(String, String)>,
}

impl Sources {
    /// Also returns the `CUFFLINK_*` variables that are no setting. Container platforms define some of
    /// their own for a service of this name, so those are only warned about.
    pub fn from_environment() -> (Self, Vec<String>) {
        let known = serde_json::to_value(Settings::default()).unwrap_or_default();
        let mut sources = Self::default();
        let mut unknown = Vec::new();
        for (variable, value) in std::env::vars_os() {
            let (variable, value) = (variable.to_string_lossy(), value.to_string_lossy());
            let Some(name) = variable.strip_prefix(PREFIX) else { continue };
            let name = name.to_lowercase().replace("__", ".");
            if value.trim().is_empty() || name.starts_with("doctor_") {
                continue;
            } else if name == "config" {
                sources.file = Some(value.trim().into());
            } else if name.contains('.') || known.get(&name).is_some() {
                sources.values.push((name, value.trim().to_owned()));
            } else {
                unknown.push(variable.into_owned());
            }
        }
        (sources, unknown)
    }
}

fn read_file(path: &Path) -> anyhow::Result<Figment> {
    let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    // Follows a byte-order mark, which Windows editors add.
    let (text, ..) = encoding_rs::UTF_8.decode(&bytes);
    let values: Dict = toml::from_str(&text).map_err(|error| {
        // The parser's own report quotes the line, which may hold a secret.
        let before = text.bytes().take(error.span().map_or(0, |span| span.start));
        let line = before.filter(|byte| *byte == b'\n').count() + 1;
        anyhow!("{}, line {line}: {}", path.display(), error.message().trim())
    })?;
    Ok(Figment::from(Serialized::defaults(values)))
}

fn naming(setting: &str, problem: impl std::fmt::Display) -> anyhow::Error {
    anyhow!("the setting {setting} ({PREFIX}{}): {problem}", setting.to_uppercase().replace('.', "__"))
}

/// An address with no port, such as `0.0.0.0`, `::` or `[::]`.
fn bare_address(listen: &str) -> Option<IpAddr> {
    listen.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(listen).parse().ok()
}

/// From `PORT`, by which container platforms say where to listen.
fn port_from(variable: &str) -> anyhow::Result<u16> {
    match variable.trim() {
        "" => Ok(DEFAULT_PORT),
        port => port.parse().map_err(|_| naming("listen", "has no port, and PORT is not a port number")),
    }
}

pub fn load(sources: &Sources) -> anyhow::Result<Settings> {
    let mut figment = match &sources.file {
        Some(path) => read_file(path)?,
        None if Path::new(DEFAULT_FILE).exists() => read_file(Path::new(DEFAULT_FILE))?,
        None => Figment::new(),
    };
    for (name, value) in &sources.values {
        figment = figment.merge(Serialized::default(name, value));
    }
    if let Some(address) = figment.extract_inner::<String>("listen").ok().as_deref().and_then(bare_address) {
        let port = port_from(&std::env::var_os("PORT").unwrap_or_default().to_string_lossy())?;
        figment = figment.merge(Serialized::default("listen", SocketAddr::new(address, port).to_string()));
    }
    let mut settings: Settings =
        figment.extract_lossy().map_err(|error| naming(&error.path.join("."), error.kind))?;
    if let Some(apple) = settings.providers.get_mut(APPLE_PROVIDER) {
        apple.issuer.get_or_insert_with(|| APPLE_ISSUER.to_owned());
    }
    settings.check().map_err(|error| naming(&error.field, error.message))?;
    Ok(settings)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_address_without_a_port_is_given_one() {
        for bare in ["0.0.0.0", "127.0.0.1", "::", "[::]", "[::1]"] {
            assert!(bare_address(bare).is_some(), "{bare}");
        }
        for other in ["0.0.0.0:80", "[::]:80", "[::", "nowhere", ""] {
            assert!(bare_address(other).is_none(), "{other}");
        }
    }

    #[test]
    fn the_port_is_3000_unless_the_variable_has_one_and_a_bad_one_is_named() {
        assert_eq!(port_from("").unwrap(), 3000);
        assert_eq!(port_from(" 8080\n").unwrap(), 8080);
        for bad in ["http", "65536", "-1", "tcp://127.0.0.1:80"] {
            assert!(port_from(bad).unwrap_err().to_string().contains("PORT"), "{bad}");
        }
    }
}
