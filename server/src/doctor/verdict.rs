//! What a check is, and what it can find.

use std::collections::HashMap;

use parking_lot::Mutex;

pub struct Check {
    pub id: &'static str,
    pub title: &'static str,
    /// What the user would suffer.
    pub harm: &'static str,
    pub fix: &'static str,
}

#[derive(Clone)]
pub enum NotPassed {
    Fail { expected: String, received: String },
    Warn { expected: String, received: String },
    Skip(String),
}

pub type Verdict<T = ()> = Result<T, NotPassed>;

pub fn fail(expected: impl Into<String>, received: impl Into<String>) -> NotPassed {
    NotPassed::Fail { expected: expected.into(), received: received.into() }
}

pub fn warn(expected: impl Into<String>, received: impl Into<String>) -> NotPassed {
    NotPassed::Warn { expected: expected.into(), received: received.into() }
}

pub fn skip(reason: impl Into<String>) -> NotPassed {
    NotPassed::Skip(reason.into())
}

impl NotPassed {
    /// For a fault that does not stop Google from linking.
    pub fn softened(self) -> Self {
        match self {
            Self::Fail { expected, received } => Self::Warn { expected, received },
            other => other,
        }
    }

    /// For a step that only prepares a check, so that one fault is not reported under many names.
    pub fn in_preparation(self) -> Self {
        match self {
            Self::Fail { expected, received } | Self::Warn { expected, received } => {
                Self::Skip(format!("it first needs {expected}, and received {received}"))
            }
            skipped => skipped,
        }
    }
}

#[derive(Default)]
pub struct Findings(Mutex<HashMap<&'static str, Verdict>>);

impl Findings {
    /// Hands back what a passing check produced, for the checks that build on it.
    pub fn record<T>(&self, check: &Check, verdict: Verdict<T>) -> Option<T> {
        self.0.lock().insert(check.id, verdict.as_ref().map(drop).map_err(Clone::clone));
        verdict.ok()
    }

    pub fn get(&self, check: &Check) -> Option<Verdict> {
        self.0.lock().get(check.id).cloned()
    }
}
