use crate::support::*;

on_both_databases![links_can_be_filtered_and_paged, users_are_found_by_id_address_or_name];

/// One field of every item, read two at a time.
async fn paged(app: &App, path: &str, field: &str) -> Vec<String> {
    let (mut values, mut cursor) = (Vec::new(), String::new());
    loop {
        let page = app.api_get(&format!("{path}&limit=2&cursor={cursor}")).await.expect_success();
        values.extend(page["items"].as_array().unwrap().iter().map(|item| text(&item[field])));
        let Some(next) = page["next"].as_str() else { return values };
        cursor = next.to_owned();
    }
}

async fn links_can_be_filtered_and_paged(database: Database) {
    let (app, first, _) = database.with_google().await;
    let (ann, bob, second) =
        (app.user("ann@gmail.com").await, app.user("bob@example.com").await, app.google_client().await);
    let mut made = vec![
        app.link(&first, &ann).await,
        app.link(&second, &ann).await,
        app.intent(&first, "get", json!({})).await.into(),
    ];
    app.wait(days(3));
    made.extend([app.link(&first, &bob).await, app.link(&second, &bob).await]);
    app.unlink(&made[1].refresh).await;
    let ids = join_all(made.iter().map(async |tokens| text(&app.link_of(&tokens.refresh).await["id"]))).await;
    let middle = (app.node.now() - days(1)).stamp().date();
    let cases = [
        (String::new(), vec![4, 3, 2, 0]),
        ("state=all".into(), vec![4, 3, 2, 1, 0]),
        ("state=ended".into(), vec![1]),
        ("method=streamlined".into(), vec![2]),
        (format!("client_id={}&method=code", first.id), vec![3, 0]),
        (format!("user_id={}&state=all", ann.id), vec![2, 1, 0]),
        (format!("user_id={}&client_id={}&method=code", ann.id, first.id), vec![0]),
        ("q=+BOB".into(), vec![4, 3]),
        (format!("q={}", ids[2]), vec![2]),
        (format!("from={middle}"), vec![4, 3]),
        (format!("to={middle}"), vec![2, 0]),
        ("user_id=".into(), vec![]),
    ];
    for (filter, expected) in cases {
        assert_eq!(
            paged(&app, &format!("/links?{filter}"), "id").await,
            expected.into_iter().map(|index| ids[index].clone()).collect::<Vec<_>>(),
            "{filter}"
        );
    }
}

async fn users_are_found_by_id_address_or_name(database: Database) {
    let app = database.start(&[]).await;
    let people = [
        ("ann", "z@example.com", "Zed"),
        ("1", "Anna@example.com", "Anna"),
        ("2", "ann%@example.com", ""),
        ("3", "x@example.com", "Ann Lee"),
        ("4", "y@example.com", "ann lee"),
        ("5", "joann@example.com", "Émile"),
    ];
    for (id, email, name) in people {
        app.user_with(email, json!({ "id": id, "name": name, "password": null })).await;
    }
    for (filter, expected) in [
        ("q=ann", "ann 2 1 3 4"),
        ("q=ANN%25", "2"),
        ("q=émi", "5"),
        ("q=_", ""),
        ("email=ANNA@example.com", "1"),
    ] {
        assert_eq!(paged(&app, &format!("/users?{filter}"), "id").await.join(" "), expected, "{filter}");
    }
    app.sql("UPDATE users SET created_at = 1").await;
    assert_eq!(paged(&app, "/users?", "id").await.join(" "), "ann 5 4 3 2 1");
}
