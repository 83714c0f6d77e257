//! The result of a run, as JSON and as text.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;

use super::{
    Plan,
    address::shown,
    checks::SECTIONS,
    http::Http,
    secrets::Secrets,
    verdict::{Check, Findings, NotPassed, Verdict, skip},
};

#[derive(Serialize)]
pub struct Report {
    server: String,
    /// Nothing failed, and the run was not cut short.
    pub passed: bool,
    interrupted: bool,
    requests: u32,
    summary: Summary,
    checks: Vec<Line>,
}

#[derive(Serialize)]
struct Summary {
    pass: usize,
    warn: usize,
    fail: usize,
    skipped: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
enum Status {
    Pass,
    Warn,
    #[strum(to_string = "FAIL")]
    Fail,
    Skipped,
}

#[derive(Serialize)]
struct Line {
    id: &'static str,
    section: &'static str,
    title: &'static str,
    status: Status,
    #[serde(flatten)]
    detail: Option<Detail>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Detail {
    Unavailable { expected: String, received: String, harm: &'static str, fix: &'static str },
    Skipped { reason: String },
}

impl Report {
    pub(super) fn new(plan: &Plan, findings: &Findings, http: &Http, interrupted: bool) -> Self {
        let not_reached = if interrupted { "the run was interrupted" } else { "an earlier check failed" };
        let line = |section, check: &Check| {
            let verdict = findings.get(check).unwrap_or_else(|| Err(skip(not_reached)));
            Line::new(section, check, verdict, &http.secrets)
        };
        let sections = SECTIONS.iter();
        let checks: Vec<_> = sections
            .flat_map(|&(section, checks)| checks.iter().map(move |check| line(section, check)))
            .collect();
        let count = |status| checks.iter().filter(|line| line.status == status).count();
        let [pass, warn, fail, skipped] =
            [Status::Pass, Status::Warn, Status::Fail, Status::Skipped].map(count);
        Self {
            server: shown(&plan.server),
            passed: fail == 0 && !interrupted,
            interrupted,
            requests: http.traffic().requests,
            summary: Summary { pass, warn, fail, skipped },
            checks,
        }
    }
}

impl Line {
    fn new(section: &'static str, check: &Check, verdict: Verdict, secrets: &Secrets) -> Self {
        let &Check { id, title, harm, fix } = check;
        let fault = |expected: String, received: String| {
            Some(Detail::Unavailable {
                expected: secrets.scrub(&expected),
                received: secrets.scrub(&received),
                harm,
                fix,
            })
        };
        let (status, detail) = match verdict {
            Ok(()) => (Status::Pass, None),
            Err(NotPassed::Warn { expected, received }) => (Status::Warn, fault(expected, received)),
            Err(NotPassed::Fail { expected, received }) => (Status::Fail, fault(expected, received)),
            Err(NotPassed::Skip(reason)) => {
                (Status::Skipped, Some(Detail::Skipped { reason: secrets.scrub(&reason) }))
            }
        };
        Self { id, section, title, status, detail }
    }
}

impl Display for Report {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "Google account linking at {}", self.server)?;
        let mut section = "";
        for line in &self.checks {
            if line.section != section {
                section = line.section;
                writeln!(out, "\n{section}")?;
            }
            line.fmt(out)?;
        }
        let Summary { pass, warn, fail, skipped } = self.summary;
        let ending = if self.interrupted { " Interrupted." } else { "" };
        let requests = self.requests;
        writeln!(
            out,
            "\n{pass} passed, {warn} warned, {fail} failed, {skipped} skipped. Requests: {requests}.{ending}"
        )
    }
}

impl Display for Line {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "  {:<8} {} [{}]", self.status, self.title, self.id)?;
        match &self.detail {
            None => writeln!(out),
            Some(Detail::Skipped { reason }) => writeln!(out, ": {reason}"),
            Some(Detail::Unavailable { expected, received, harm, fix }) => {
                writeln!(out)?;
                let rows =
                    [("Expected:", &**expected), ("Received:", received), ("Effect:", harm), ("Fix:", fix)];
                rows.iter().try_for_each(|(label, text)| writeln!(out, "{:13}{label:<10}{text}", ""))
            }
        }
    }
}
