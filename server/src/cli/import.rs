//! What the imports show while they run, and afterwards.

use indicatif::{ProgressBar, ProgressStyle};

use crate::import::report::Problems;

pub fn progress_bar(as_json: bool) -> ProgressBar {
    let progress = if as_json { ProgressBar::hidden() } else { ProgressBar::new(0) };
    let style = ProgressStyle::with_template("{msg:9} {wide_bar} {percent:>3}% {eta}");
    progress.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// Without the control characters by which a file's text could drive the terminal.
pub fn printable(lines: &[String]) -> String {
    lines.iter().map(|line| line.replace(char::is_control, " ")).collect::<Vec<_>>().join("\n")
}

pub fn problem_lines(problems: &Problems, encoding: &str) -> Vec<String> {
    let listed = problems.problems.iter().map(|problem| format!("line {}: {}", problem.line, problem.cause));
    let mut lines: Vec<_> = listed.collect();
    let unlisted = problems.problem_count - lines.len() as u64;
    if unlisted > 0 {
        lines.push(format!("And {unlisted} more."));
    }
    if encoding == encoding_rs::WINDOWS_1252.name() {
        lines.push("The file is not UTF-8, so it was read as Windows-1252. If it has another code page, save it as UTF-8.".to_owned());
    }
    lines
}
