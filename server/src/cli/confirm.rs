//! Asking before a command does something that can cost links.

use std::io::{IsTerminal, stdin};

use anyhow::ensure;
use clap::Args;

#[derive(Args)]
pub struct Confirm {
    /// Do not ask. Only a terminal is ever asked, so a script needs no flag
    #[arg(long, short)]
    yes: bool,
}

impl Confirm {
    fn is_asked(&self) -> bool {
        !self.yes && stdin().is_terminal()
    }

    /// For a consequence that the command's name does not suggest.
    pub fn ask_or_tell(&self, consequence: &str) -> anyhow::Result<()> {
        if !self.is_asked() {
            eprintln!("{consequence}");
        }
        self.ask(consequence)
    }

    pub fn ask(&self, consequence: &str) -> anyhow::Result<()> {
        if !self.is_asked() {
            return Ok(());
        }
        eprint!("{} Go on? [y/N] ", consequence.replace(char::is_control, " "));
        let mut answer = String::new();
        stdin().read_line(&mut answer)?;
        ensure!(matches!(answer.trim().to_lowercase().as_str(), "y" | "yes"), "nothing was changed");
        Ok(())
    }
}
