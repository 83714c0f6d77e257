//! Ids and addresses that a file has twice.

use super::candidate::Candidate;
use crate::import::report::FirstLines;

#[derive(Default)]
pub struct Seen {
    lines: [FirstLines; 2],
}

impl Seen {
    pub fn repeats(&mut self, line: u64, Candidate { user, has_id, .. }: &Candidate) -> Option<String> {
        let values = [
            ("id", if *has_id { user.id.as_str() } else { "" }),
            ("email address", user.email_key.as_deref().unwrap_or_default()),
        ];
        for (lines, (what, value)) in
            self.lines.iter_mut().zip(values).filter(|(_, (_, value))| !value.is_empty())
        {
            if let Some(first) = lines.earlier(line, value) {
                return Some(format!("the {what} {value} is also on line {first}"));
            }
        }
        None
    }
}
