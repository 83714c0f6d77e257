use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// How the service appears on end users' pages. An empty text is left off the page.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Branding {
    pub name: String,
    /// As in `#2f4fd8`.
    pub color: String,
    pub support_email: String,
    pub privacy_url: String,
    pub terms_url: String,
    /// A sentence above the consent buttons, such as Google Home asks for. `{client}` becomes the client's name.
    pub statement: String,
    /// The statement by language tag.
    pub statement_translations: BTreeMap<String, String>,
}

impl Default for Branding {
    fn default() -> Self {
        Self {
            name: "Cufflink".into(),
            color: "#2f4fd8".into(),
            support_email: String::new(),
            privacy_url: String::new(),
            terms_url: String::new(),
            statement: String::new(),
            statement_translations: BTreeMap::new(),
        }
    }
}

impl Branding {
    /// The colour's channels, if it has the form `#rrggbb`.
    pub fn rgb(&self) -> Option<[u8; 3]> {
        let digits = self.color.strip_prefix('#')?;
        if digits.len() != 6 || !digits.bytes().all(|digit| digit.is_ascii_hexdigit()) {
            return None;
        }
        let [_, red, green, blue] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
        Some([red, green, blue])
    }

    /// The one inline style rule: the colour, and whichever of black and white reads better on it.
    pub fn style(&self) -> String {
        let [red, green, blue] = self.rgb().unwrap_or_default();
        let linear = |channel: u8| match f32::from(channel) / 255.0 {
            dark if dark <= 0.04045 => dark / 12.92,
            light => ((light + 0.055) / 1.055).powf(2.4),
        };
        let luminance = 0.2126 * linear(red) + 0.7152 * linear(green) + 0.0722 * linear(blue);
        // WCAG's contrast against black and against white are equal here.
        let text = if luminance > 0.179 { "#000" } else { "#fff" };
        format!(":root{{--brand:#{red:02x}{green:02x}{blue:02x};--on-brand:{text}}}")
    }
}

/// A permission that a client can ask for.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Scope {
    pub name: String,
    /// What the consent page says, as in "Turn your lights on and off".
    pub sentence: String,
    /// The sentence by language tag.
    #[serde(default)]
    pub translations: BTreeMap<String, String>,
}
