//! Files of several transactions, whose rows are written in another order than they are read.

use super::import;
use crate::support::*;

on_both_databases![every_row_of_a_large_file_keeps_its_own_values];

const COUNT: usize = 4500;

/// Each number once, in no order.
fn scattered() -> impl Iterator<Item = usize> {
    (0..COUNT).map(|place| place * 2333 % COUNT)
}

fn users(numbers: impl Iterator<Item = usize>) -> String {
    let rows =
        numbers.map(|number| format!("u{number},u{number}@example.com,Name {number},{}\n", number % 3 == 0));
    format!("id,email,name,disabled\n{}", rows.collect::<String>())
}

async fn every_row_of_a_large_file_keeps_its_own_values(database: Database) {
    let (app, client, _) = database.with_client_and_user(&[]).await;
    import(&app, users(scattered().step_by(9)), " --json").await.json();
    let report = import(&app, users(scattered()), " --json").await.json();
    assert_eq!(
        [&report["written"], &report["already_present"], &report["totals"]["disabled"]],
        [4000, 500, 1500]
    );
    let whole = "users WHERE email = id || '@example.com' AND name = 'Name ' || substr(id, 2)";
    assert_eq!(app.rows_in(whole).await, 4500);
    assert_eq!(app.rows_in("users WHERE disabled").await, 1500);

    let links: String =
        scattered().map(|number| format!("u{number},token-{number},for-u{number}\n")).collect();
    std::fs::write(app.installation.file("links.csv"), format!("user_id,refresh_token,scope\n{links}"))
        .unwrap();
    let command = format!("link import links.csv --client {} --json", client.id);
    assert_eq!(app.installation.run(&command).await.json()["written"], 4500);
    assert_eq!(app.rows_in("links WHERE scope = 'for-' || user_id").await, 4500);
    assert_eq!(app.refresh(&client, "token-4499").await.expect_success()["scope"], "for-u4499");
}
