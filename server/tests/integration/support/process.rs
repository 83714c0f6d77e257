//! The real binary.

use std::{
    io::{BufRead, BufReader, Write},
    process::{Child, Command, Stdio},
};

use super::*;

#[derive(Debug)]
pub struct Outcome {
    pub succeeded: bool,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    #[track_caller]
    pub fn json(&self) -> Value {
        assert!(self.succeeded && self.stderr.is_empty(), "{self:?}");
        serde_json::from_str(&self.stdout).unwrap()
    }

    #[track_caller]
    pub fn complaint(&self) -> &str {
        assert!(!self.succeeded, "{self:?}");
        &self.stderr
    }
}

/// A server that is killed when this is dropped.
pub struct Running {
    pub child: Child,
    pub announcement: Value,
}

impl Drop for Running {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

/// Runs a shell script that must succeed.
pub async fn shell(script: &str, folder: &std::path::Path, variables: Pairs<'_>) {
    let mut command = Command::new("bash");
    command.args(["-ec", script]).current_dir(folder).envs(variables.iter().copied());
    let output = tokio::task::spawn_blocking(move || command.output().unwrap()).await.unwrap();
    assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
}

impl Installation {
    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cufflink"));
        let variables = self
            .settings
            .iter()
            .map(|(name, value)| (format!("CUFFLINK_{}", name.to_uppercase().replace('.', "__")), value));
        command
            .args(arguments)
            .current_dir(self.folder.path())
            .env_clear()
            .env("USER", "tester")
            .envs(variables);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub async fn run_with_input(&self, arguments: &[&str], input: &str) -> Outcome {
        let mut child = self.command(arguments).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = tokio::task::spawn_blocking(|| child.wait_with_output().unwrap()).await.unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { succeeded: output.status.success(), stdout, stderr }
    }

    /// Runs a command whose arguments hold no space.
    pub async fn run(&self, line: &str) -> Outcome {
        self.run_with_input(&line.split(' ').collect::<Vec<_>>(), "").await
    }

    /// What the command printed on a pseudo-terminal, at which `typed` was typed.
    pub async fn run_at_a_terminal(&self, arguments: &str, typed: &str) -> String {
        let line = format!("'{}' {arguments}", env!("CARGO_BIN_EXE_cufflink"));
        let plain = self.command(&[]);
        let mut script = Command::new("script");
        script.args(["--quiet", "--command", &line, "/dev/null"]).current_dir(self.folder.path());
        script.envs(plain.get_envs().filter_map(|(name, value)| Some((name, value?))));
        let mut child = script.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        child.stdin.as_mut().unwrap().write_all(typed.as_bytes()).unwrap();
        let output = tokio::task::spawn_blocking(|| child.wait_with_output().unwrap()).await.unwrap();
        String::from_utf8(output.stdout).unwrap()
    }

    /// Starts the binary as one more node, logging everything, and turns `app`'s requests to it.
    pub fn serve_for(&self, app: &mut App) -> Running {
        let log = std::fs::File::options().create(true).append(true).open(self.file("log")).unwrap();
        let mut child =
            self.with(&[("log.level", "debug")]).command(&["serve", "--json"]).stderr(log).spawn().unwrap();
        let line = BufReader::new(child.stdout.as_mut().unwrap()).lines().next();
        let announcement =
            serde_json::from_str(&line.and_then(Result::ok).unwrap_or_default()).unwrap_or_default();
        let running = Running { child, announcement };
        app.url = format!(
            "http://{}",
            running.announcement["listen"].as_str().unwrap_or_else(|| panic!("{}", self.log()))
        );
        running
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.file("log")).unwrap()
    }
}
