//! What an import tells of the rows that it refused.

use serde::Serialize;

const MOST_PROBLEMS_LISTED: usize = 100;

#[derive(Debug, Serialize)]
pub struct RowProblem {
    pub line: u64,
    pub cause: String,
}

#[derive(Debug, Default, Serialize)]
pub struct Problems {
    pub problem_count: u64,
    /// The first ones, in the order of their lines.
    pub problems: Vec<RowProblem>,
}

impl Problems {
    pub fn refuse(&mut self, line: u64, cause: impl ToString) {
        self.problem_count += 1;
        let place = self.problems.partition_point(|earlier| earlier.line <= line);
        if place < MOST_PROBLEMS_LISTED {
            self.problems.insert(place, RowProblem { line, cause: cause.to_string() });
            self.problems.truncate(MOST_PROBLEMS_LISTED);
        }
    }
}
