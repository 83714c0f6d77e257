//! A terminal is asked before a command ends many links or deletes something. A script never is.

use super::*;

on_both_databases![
    a_terminal_is_asked_with_the_count_before_many_links_end,
    a_terminal_is_asked_before_anything_is_deleted
];

async fn a_terminal_is_asked_with_the_count_before_many_links_end(database: Database) {
    let app = database.start(&[]).await;
    let place = &app.installation;
    let commands = [
        "client remove CLIENT",
        "link revoke --client CLIENT",
        "link revoke --user USER",
        "user remove USER",
        "link import revoked --client CLIENT",
    ];
    for (number, command) in commands.into_iter().enumerate() {
        let (client, user) = (app.google_client().await, app.user(&format!("{number}@example.com")).await);
        for (file, revoked_at) in [("live", ""), ("revoked", "2025-01-01")] {
            let rows =
                ["a", "b", "c"].map(|token| format!("{},{number}{token},{revoked_at}\n", user.id)).concat();
            std::fs::write(place.file(file), format!("user_id,refresh_token,revoked_at\n{rows}")).unwrap();
        }
        place.run(&format!("link import live --client {} --json", client.id)).await.json();
        let command = command.replace("CLIENT", &client.id).replace("USER", &user.email);
        let declined = place.run_at_a_terminal(&command, "n\n").await;
        assert!(declined.contains("3 live links") && declined.contains("nothing was changed"), "{declined}");
        assert_eq!(app.items("/links").await.len(), 3);
        match number % 3 {
            0 => assert!(place.run_at_a_terminal(&command, "y\n").await.contains("Go on?")),
            1 => assert!(!place.run_at_a_terminal(&format!("{command} --yes"), "").await.contains("Go on?")),
            _ => assert!(place.run(&command).await.succeeded),
        }
        assert!(app.items("/links").await.is_empty(), "{command}");
    }
}

async fn a_terminal_is_asked_before_anything_is_deleted(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    app.define_scope("lights").await;
    app.link(&client, &user).await;
    let key = format!("key remove {}", text(&app.items("/keys").await[0]["id"]));
    for command in [&key, "scope remove lights"] {
        assert!(app.installation.run_at_a_terminal(command, "\n").await.contains("nothing was changed"));
    }
    assert_eq!(app.items("/scopes").await.len(), 1);
    let only_one = app.installation.run_at_a_terminal(&format!("link revoke --user {}", user.id), "").await;
    assert!(only_one.contains("Revoked 1 link") && !only_one.contains("Go on?"));
}
