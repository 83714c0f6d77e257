//! Users as CSV that a spreadsheet can open safely, and that `user import` reads back unchanged.

use std::io::Write;

use crate::{node::Node, store::users};

const COLUMNS: [&str; 11] = [
    "id",
    "email",
    "email_verified",
    "name",
    "given_name",
    "family_name",
    "picture",
    "disabled",
    "password_hash",
    "username",
    "claimable",
];

/// Unless an apostrophe comes first, a spreadsheet runs a formula, and an import takes `1.0` for a mangled 1.
fn needs_guard(cell: &str) -> bool {
    let cell = cell.trim_start_matches('\'');
    let is_numeric = cell.bytes().all(|byte| byte.is_ascii_digit() || b".,eE+-".contains(&byte));
    cell.starts_with(['=', '+', '-', '@']) || (is_numeric && cell.contains(['.', ',', '+']))
}

fn guard(cell: &str) -> String {
    if needs_guard(cell) { format!("'{cell}") } else { cell.to_owned() }
}

pub fn unguard(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(cell)
}

/// Returns how many users were written.
pub async fn write(node: &Node, mut output: impl Write, with_hashes: bool) -> anyhow::Result<u64> {
    // Without a byte-order mark, Excel reads UTF-8 as its own code page.
    output.write_all("\u{feff}".as_bytes())?;
    // A spreadsheet that splits at semicolons would otherwise find a formula after one.
    let mut csv = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::Always).from_writer(output);
    let with_usernames = users::any_has_username(node.store.read()).await?;
    let with_claimable = users::any_is_claimable(node.store.read()).await?;
    let is_written = |column: &str| match column {
        "password_hash" => with_hashes,
        "username" => with_usernames,
        "claimable" => with_claimable,
        _ => true,
    };
    csv.write_record(COLUMNS.iter().filter(|column| is_written(column)))?;
    let (mut after, mut count) = (String::new(), 0);
    loop {
        let batch = users::in_id_order(node.store.read(), &after, 2000).await?;
        if batch.is_empty() {
            csv.flush()?;
            return Ok(count);
        }
        for user in batch {
            let [verified, disabled, claimable] =
                [user.email_verified, user.disabled, user.claimable].map(|flag| Some(flag.to_string()));
            after = user.id.to_string();
            let cells = [
                Some(user.id.into()),
                user.email,
                verified,
                user.name,
                user.given_name,
                user.family_name,
                user.picture,
                disabled,
                user.password_hash,
                user.username,
                claimable,
            ];
            let cells = COLUMNS.iter().zip(cells).filter(|(column, _)| is_written(column));
            csv.write_record(cells.map(|(_, cell)| guard(cell.as_deref().unwrap_or_default())))?;
            count += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_guarded_cell_is_no_formula_and_reads_back(cell in "['=+@a1.-]{0,4}") {
            let guarded = guard(&cell);
            prop_assert!(!guarded.starts_with(['=', '+', '-', '@']));
            prop_assert_eq!(unguard(&guarded), cell);
        }
    }
}
