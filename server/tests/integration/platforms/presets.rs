//! Each preset links with the requests that its platform's docs or source show.

use crate::support::*;

on_both_databases![every_preset_links_and_refreshes];

struct Platform {
    flags: &'static str,
    redirect: &'static str,
    named: &'static str,
    asks: &'static str,
    gets: &'static str,
}

const PLATFORMS: [Platform; 7] = [
    Platform {
        flags: "smartthings",
        redirect: "https://c2c-eu.smartthings.com/oauth/callback",
        named: "SmartThings",
        asks: "devices",
        gets: "devices",
    },
    Platform {
        flags: "ifttt --service-id acme_home",
        redirect: "https://ifttt.com/channels/acme_home/authorize",
        named: "IFTTT",
        asks: "ifttt",
        gets: "ifttt",
    },
    Platform {
        flags: "yandex",
        redirect: "https://social.yandex.net/broker/redirect",
        named: "Yandex",
        asks: "devices&email",
        gets: "devices email",
    },
    Platform {
        flags: "home-assistant",
        redirect: "https://my.home-assistant.io/redirect/oauth",
        named: "Home Assistant",
        asks: "",
        gets: "email profile",
    },
    Platform {
        flags: "homey",
        redirect: "https://callback.athom.com/oauth2/callback",
        named: "Homey",
        asks: "devices my_scope",
        gets: "devices",
    },
    Platform {
        flags: "zapier --service-id https://zapier.com/dashboard/auth/oauth/return/App1234CLIAPI/",
        redirect: "https://zapier.com/dashboard/auth/oauth/return/App1234CLIAPI/",
        named: "Zapier",
        asks: "devices,email",
        gets: "devices email",
    },
    Platform {
        flags: "google-ucp --project-id demo-1",
        redirect: R,
        named: "Google",
        asks: "dev.ucp.shopping.checkout:manage",
        gets: "dev.ucp.shopping.checkout:manage",
    },
];

async fn every_preset_links_and_refreshes(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    app.define_scope("devices").await;
    assert_eq!(PLATFORMS.len(), ::app::data::PRESETS.len());
    for Platform { flags, redirect, named, asks, gets } in PLATFORMS {
        let made = app.installation.run(&format!("client add --json --preset {flags}")).await.json();
        let (id, secret) = (text(&made["client_id"]), text(&made["client_secret"]));
        let client = Client { id, secret, redirect: redirect.into(), pkce: named == "Home Assistant" };
        let consent = app.consent_page(&client, &user, &[("scope", asks)]).await;
        assert!(consent.heading().ends_with(named) && !consent.says("Use the “"), "{named}");
        let back = consent.agree().await;
        let echoed = back.returned("client_id").zip(back.returned("scope"));
        assert_eq!(echoed, (named == "Yandex").then(|| (client.id.clone(), gets.to_owned())));
        let sent_redirect = if named == "Zapier" { "" } else { redirect };
        let first =
            app.redeem_with(&client, &back.code(), &[("redirect_uri", sent_redirect)]).await.expect_success();
        let refreshed = app.refresh(&client, &text(&first["refresh_token"])).await.expect_success();
        assert_eq!([&first["scope"], &refreshed["scope"]], [gets; 2], "{named}");
        assert_eq!(refreshed.get("refresh_token"), (named != "Google").then_some(&first["refresh_token"]));
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_preset_says_what_it_lacks_and_works_in_the_wizard() {
    let app = App::sqlite().await;
    for (flags, problem) in [
        ("ifttt", "service_id"),
        ("ifttt --service-id a/b", "service_id"),
        ("nest", "smartthings"),
        ("homey --profile google", "generic"),
    ] {
        assert!(
            app.installation.run(&format!("client add --preset {flags}")).await.complaint().contains(problem)
        );
    }
    let choices = app.signed_in(&app.operator().await).await.open("/admin/new-client").await;
    let console =
        choices.follow("Zapier").await.press("Create client", &[("service_id", "App1CLIAPI")]).await;
    assert!(console.says("Access and Refresh Token Request"));
    let made = app.items("/clients").await.remove(0);
    assert!(
        made["require_pkce"] == false && text(&made["allowed_redirect_uris"][0]).ends_with("/App1CLIAPI/")
    );
}
