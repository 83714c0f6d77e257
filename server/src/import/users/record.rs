//! One row's cells with what each means, and which of them have been read.

use std::{collections::HashMap, sync::Arc};

use app::data::FieldError;

use super::columns::{Choices, Column, Field, Rank};
use crate::{
    base::validation::{mistake, trim},
    import::{
        source::{Cells, flatten, limits::LARGEST_RECORD},
        values::is_missing,
    },
};

/// In bytes of their names. A file may have new keys in every record.
const MOST_COLUMNS_REMEMBERED: usize = 100_000;

pub struct Cell {
    pub column: Arc<Column>,
    pub text: String,
    meaning: Option<(Field, Rank)>,
    is_taken: bool,
}

impl Cell {
    pub fn rank(&self) -> Option<Rank> {
        self.meaning.map(|(_, rank)| rank)
    }
}

pub struct Record {
    cells: Vec<Cell>,
}

/// Makes records, and remembers what it has worked out of each column.
pub struct Columns {
    pub choices: Choices,
    known: HashMap<Arc<str>, Arc<Column>>,
    known_bytes: usize,
}

impl Columns {
    pub fn new(choices: Choices) -> Self {
        Self { choices, known: HashMap::new(), known_bytes: 0 }
    }

    fn named(&mut self, name: Arc<str>) -> Arc<Column> {
        self.known.get(&name).cloned().unwrap_or_else(|| {
            let column = Arc::new(self.choices.column(&name));
            self.known_bytes += name.len();
            if self.known_bytes < MOST_COLUMNS_REMEMBERED {
                self.known.insert(name, column.clone());
            }
            column
        })
    }

    /// A JSON object inside a cell, as Supabase and Keycloak have them, becomes columns of its own.
    pub fn record(&mut self, cells: Cells) -> Record {
        let (mut record, mut added_bytes) = (Record { cells: Vec::with_capacity(cells.len()) }, 0);
        for (name, text) in cells {
            let column = self.named(name);
            let may_open =
                column.meaning.is_none() && trim(&text).starts_with('{') && added_bytes < LARGEST_RECORD;
            let inner = may_open.then(|| flatten::object(&format!("{}.", column.name), trim(&text)).ok());
            match inner.flatten().filter(|inner| !inner.is_empty()) {
                None => record.push(column, text),
                Some(inner) => inner.into_iter().for_each(|(name, text)| {
                    added_bytes += name.len() + 64;
                    record.push(self.named(name), text);
                }),
            }
        }
        record
    }
}

impl Record {
    fn push(&mut self, column: Arc<Column>, text: String) {
        let text = if trim(&text).len() == text.len() { text } else { trim(&text).to_owned() };
        self.cells.push(Cell { meaning: column.meaning, column, text, is_taken: false });
    }

    fn find(&self, path: &str) -> Option<&Cell> {
        self.cells.iter().find(|cell| cell.column.path == path && !cell.column.is_ignored)
    }

    /// Even if it is empty or ignored.
    pub fn has(&self, path: &str) -> bool {
        self.cells.iter().any(|cell| cell.column.path == path)
    }

    pub fn has_under(&self, start: &str) -> bool {
        self.cells.iter().any(|cell| cell.column.path.starts_with(start))
    }

    pub fn has_list(&self) -> bool {
        self.cells.iter().any(|cell| cell.column.path.contains(".0."))
    }

    pub fn get(&self, path: &str) -> Option<&str> {
        self.find(path).map(|cell| cell.text.as_str()).filter(|text| !is_missing(text))
    }

    /// Counts the column and all below it as read, whatever their names would mean. A mapping goes first.
    pub fn take(&mut self, path: &str) -> Option<String> {
        let text =
            self.find(path).filter(|cell| cell.rank() != Some(Rank::Mapped)).map(|cell| cell.text.clone());
        for cell in self.cells.iter_mut().filter(|cell| cell.rank() != Some(Rank::Mapped)) {
            if cell
                .column
                .path
                .strip_prefix(path)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
            {
                (cell.meaning, cell.is_taken) = (None, !cell.column.is_ignored);
            }
        }
        text.filter(|text| !is_missing(text))
    }

    /// A value that was worked out from other columns.
    pub fn add(&mut self, field: Field, rank: Rank, text: impl Into<String>) {
        let meaning = Some((field, rank));
        let column = Column {
            name: field.to_string(),
            path: String::new(),
            meaning,
            is_ignored: false,
            suspicion: None,
        };
        self.push(Arc::new(column), text.into());
    }

    /// Puts other text in the place of a field's.
    pub fn rewrite(&mut self, field: Field, text: &str) {
        let cells = self.cells.iter_mut().filter(|cell| cell.meaning.is_some_and(|(own, _)| own == field));
        cells.for_each(|cell| text.clone_into(&mut cell.text));
    }

    pub fn texts_mut(&mut self) -> impl Iterator<Item = &mut String> {
        self.cells.iter_mut().map(|cell| &mut cell.text)
    }

    pub fn cells_for(&self, field: Field) -> impl Iterator<Item = &Cell> + Clone {
        self.cells.iter().filter(move |cell| cell.meaning.is_some_and(|(own, _)| own == field))
    }

    pub fn unread(&self) -> impl Iterator<Item = &Cell> {
        self.cells.iter().filter(|cell| cell.meaning.is_none() && !cell.is_taken)
    }

    /// The cell of the best rank that has a value. A mapped column is the only one, even where it is empty.
    pub fn best(&self, field: Field) -> Result<Option<&Cell>, FieldError> {
        let is_mapped = self.cells_for(field).any(|cell| cell.rank() == Some(Rank::Mapped));
        let cells = self
            .cells_for(field)
            .filter(|cell| !is_missing(&cell.text) && (!is_mapped || cell.rank() == Some(Rank::Mapped)));
        let Some(best) = cells.clone().min_by_key(|cell| cell.rank()) else { return Ok(None) };
        // Sign-in providers fill the metadata with near copies.
        let is_rival = |cell: &&Cell| cell.rank() == best.rank() && cell.rank() != Some(Rank::Metadata);
        match cells.filter(is_rival).find(|cell| cell.text != best.text) {
            Some(other) => Err(disagreement(field, best, other)),
            None => Ok(Some(best)),
        }
    }

    pub fn text(&self, field: Field) -> Option<&str> {
        self.best(field).ok().flatten().map(|cell| cell.text.as_str())
    }
}

pub fn disagreement(field: Field, one: &Cell, other: &Cell) -> FieldError {
    let (one, other) = (&one.column.name, &other.column.name);
    mistake(
        &field.to_string(),
        format!(
            "the columns `{one}` and `{other}` mean the same and differ; choose one with --map {field}=COLUMN"
        ),
    )
}
