//! The flags that `client add` and `client edit` share.

use std::path::{Path, PathBuf};

use anyhow::Context;
use app::data::{CLIENT_OPTIONS, ClientInput, OptionDescriptor, OptionKind};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, value_parser};

/// A switch is turned off as in `--implicit=false`.
#[derive(Args)]
pub struct Options {
    /// Its name. Users see it, except for Google and Alexa
    #[arg(long)]
    name: Option<String>,
    #[command(flatten)]
    declared: DeclaredFlags,
    /// Stop adopting. A link that has not been adopted stops working
    #[arg(long, conflicts_with_all = ["adopt_from", "adopt_userinfo", "adopt_user_field"])]
    stop_adopting: bool,
}

impl Options {
    pub fn into_input(self) -> anyhow::Result<ClientInput> {
        let mut input = ClientInput { name: self.name, ..self.declared.input()? };
        if self.stop_adopting {
            input.adopt_from = Some(String::new());
        }
        Ok(input)
    }
}

/// A flag for each entry in the table of options.
struct DeclaredFlags(ArgMatches);

impl DeclaredFlags {
    fn input(&self) -> anyhow::Result<ClientInput> {
        let Self(matches) = self;
        let mut input = ClientInput::default();
        for OptionDescriptor { name, kind, flag, .. } in CLIENT_OPTIONS {
            match kind {
                OptionKind::Switch(slot) => (slot.give)(&mut input, matches.get_one(name).copied()),
                OptionKind::Number(slot) => (slot.give)(&mut input, matches.get_one(name).copied()),
                OptionKind::Text(slot, _) => (slot.give)(&mut input, matches.get_one(name).cloned()),
                OptionKind::List(slot, _) => {
                    let items = matches.get_many::<String>(name).map(|items| items.cloned().collect());
                    (slot.give)(&mut input, items);
                }
                OptionKind::KeySet(slot) => {
                    let set = matches.get_one::<PathBuf>(name).map(|path| read_json(path)).transpose();
                    let set = set.with_context(|| format!("cannot read the --{} file as JSON", flag.long))?;
                    (slot.give)(&mut input, set);
                }
            }
        }
        Ok(input)
    }
}

fn read_json(path: &Path) -> anyhow::Result<serde_json::Value> {
    Ok(serde_json::from_str(&encoding_rs::UTF_8.decode(&std::fs::read(path)?).0)?)
}

fn argument(option: &OptionDescriptor) -> Arg {
    let flag = &option.flag;
    let argument = Arg::new(option.name).long(flag.long).value_name(flag.value_name).help(flag.help);
    match option.kind {
        OptionKind::Switch(_) => argument
            .value_parser(value_parser!(bool))
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("true"),
        OptionKind::Number(_) => argument.value_parser(value_parser!(u32)),
        OptionKind::Text(..) => argument,
        OptionKind::List(..) => argument.action(ArgAction::Append),
        OptionKind::KeySet(_) => argument.value_parser(value_parser!(PathBuf)),
    }
}

impl Args for DeclaredFlags {
    fn augment_args(command: Command) -> Command {
        command.args(CLIENT_OPTIONS.iter().map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for DeclaredFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(matches.clone()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.clone_from(matches);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;
    use crate::manage::Manager;

    #[tokio::test]
    async fn every_option_makes_the_round_trip_through_its_flag() {
        let file = tempfile::NamedTempFile::new().unwrap();
        Manager::assert_options_round_trip(|_, option, value| {
            let values = match value {
                Value::String(text) => vec![text.clone()],
                Value::Array(items) => items.iter().map(|item| item.as_str().unwrap().to_owned()).collect(),
                Value::Object(_) => {
                    std::fs::write(&file, value.to_string()).unwrap();
                    vec![file.path().display().to_string()]
                }
                other => vec![other.to_string()],
            };
            let words = values.iter().map(|value| format!("--{}={value}", option.flag.long));
            let command = Options::augment_args(Command::new("edit")).no_binary_name(true);
            let options = Options::from_arg_matches(&command.try_get_matches_from(words).unwrap()).unwrap();
            Some(options.into_input().unwrap())
        })
        .await;
    }
}
