use crate::support::*;

on_both_databases![commands_work_beside_a_running_server];

async fn commands_work_beside_a_running_server(database: Database) {
    let app = database.start(&[]).await;
    let run = async |line: &str| app.installation.run(&format!("{line} --json")).await.json();
    let added = run("client add --profile Google --project-id Demo-1 --scope devices --implicit").await;
    let client = Client {
        id: text(&added["client_id"]),
        secret: text(&added["client_secret"]),
        redirect: R.into(),
        pkce: false,
    };
    let arguments =
        ["user", "add", "ann@example.com", "--password-stdin", "--name", "Ann Lee", "--verified", "--json"];
    let added = app.installation.run_with_input(&arguments, &format!("{PASSWORD}\r\n")).await.json();
    let user = User { id: text(&added["id"]), email: text(&added["email"]) };
    run("scope add devices Lights").await;
    assert!(app.consent_page(&client, &user, &[("scope", "devices")]).await.says("Lights"));

    let tokens = app.link(&client, &user).await;
    assert_eq!(
        run(&format!("client edit {} --implicit=false", client.id)).await["scopes"],
        json!(["devices"])
    );
    assert_eq!(run(&format!("client show {}", client.id)).await["implicit"], false);
    assert_eq!(run("link list --user ANN@example.com").await["items"][0]["client_id"], client.id);
    run("user disable ann@example.com").await;
    assert!(!app.works(&client, &tokens).await);
    run(&format!("user enable {}", user.id)).await;
    assert!(app.works(&client, &tokens).await);
    assert_eq!(run(&format!("link revoke --client {}", client.id)).await["count"], 1);
    assert!(!app.works(&client, &tokens).await);
    let reference = text(&run("attempt list ann").await["items"][0]["id"]);
    assert!(
        app.installation
            .run(&format!("attempt show {reference}"))
            .await
            .stdout
            .contains("The link has ended")
    );

    let key = run("key add --role backend").await;
    assert_eq!(app.api_as(&text(&key["key"]), "GET", "/users", Value::Null).await.status, 200);
    run(&format!("key remove {}", text(&key["id"]))).await;
    assert_eq!(app.api_as(&text(&key["key"]), "GET", "/users", Value::Null).await.status, 401);
    run("user add eve@example.com --id ann@example.com").await;
    assert!(
        app.installation
            .run("user edit ann@example.com --operator")
            .await
            .complaint()
            .contains("is the id of eve@example.com")
    );
    run("user remove eve@example.com").await;
    run("user remove ann@example.com").await;
    run(&format!("client remove {}", client.id)).await;
    assert_eq!(
        [run("user list").await, run("client list").await],
        [(); 2].map(|()| json!({ "items": [], "next": null }))
    );
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn client_add_prints_what_to_paste_into_the_console() {
    let place = Installation::new(Database::Sqlite).await.with(&[("public_url", "https://link.example/")]);
    let arguments =
        ["client", "add", "--profile", "google", "--project-id", "demo-1", "--id", "mine", "--secret-stdin"];
    let printed = place.run_with_input(&arguments, "twenty-four characters ok\n").await.stdout;
    for expected in
        ["mine", "twenty-four characters ok", "https://link.example/auth", "https://link.example/token", R]
    {
        assert!(printed.contains(expected), "{printed}");
    }
    let refused = place.run("client add --profile google --json").await;
    assert!(
        refused.complaint().contains("project_id")
            && serde_json::from_str::<Value>(&refused.stdout).unwrap()["error"].is_string()
    );
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_bad_setting_stops_start_up_and_is_named() {
    let place = Installation::new(Database::Sqlite).await;
    let bad = [
        ("listen", "nowhere"),
        ("public_url", "http://link.example"),
        ("database_url", "mysql://user:hunter2@host/db"),
        ("secret_key", "hunter2"),
        ("google.jwks_url", "http://keys.example"),
        ("google.jwks_uri", "x"),
        ("agents.registration", "perhaps"),
        ("trusted_proxies", "proxy"),
        ("smtp.url", "hunter2"),
        ("limits.connections", "0"),
        ("sign_in.password", "false"),
        ("locales_dir", "missing"),
        ("tls.key", "key.pem"),
    ];
    for (name, value) in bad {
        let outcome = place.with(&[(name, value)]).run("serve").await;
        assert!(outcome.complaint().contains(name) && !outcome.stderr.contains("hunter2"), "{outcome:?}");
    }
    std::fs::write(place.file("cufflink.toml"), "\n[smtp]\nurl = \"smtps://user:hunter2@host\n").unwrap();
    let outcome = place.run("serve").await;
    assert!(outcome.complaint().contains("cufflink.toml, line 3") && !outcome.stderr.contains("hunter2"));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_flag_beats_a_variable_and_a_variable_beats_the_file() {
    let place = Installation::new(Database::Sqlite).await;
    std::fs::write(place.file("cufflink.toml"), "\u{feff}public_url = \"https://file.example\"\r\n").unwrap();
    let token_url = async |place: &Installation, flags: &str| {
        text(
            &place.run(&format!("client add --profile google --project-id p --json{flags}")).await.json()["token_endpoint"],
        )
    };
    let with_variable = place.with(&[("public_url", "https://variable.example")]);
    assert_eq!(token_url(&place, "").await, "https://file.example/token");
    assert_eq!(token_url(&with_variable, "").await, "https://variable.example/token");
    assert_eq!(
        token_url(&with_variable, " --public-url https://flag.example").await,
        "https://flag.example/token"
    );
}
