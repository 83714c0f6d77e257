//! Broken servers. Faults that cannot hide one another share a server, which keeps the suite quick.

use std::time::Duration;

use serde_json::{Value, json};

use super::{
    EMAIL, STATEMENT,
    proxy::{Answer, Call, Fault, History, fault},
};

/// The doctor's first call of each kind carries a made-up code or token.
fn first(kind: fn(&Call) -> bool) -> impl Fn(&Call, &Answer, &History) -> bool {
    move |call, _, history| kind(call) && !history.iter().any(|(earlier, _)| kind(earlier))
}

fn granted(call: &Call, answer: &Answer, _: &History) -> bool {
    call.exchanges() && answer.status == 200
}

fn links(history: &History) -> impl DoubleEndedIterator<Item = &(Call, Answer)> {
    history.iter().filter(|(call, answer)| granted(call, answer, &[]))
}

fn genuine<'a>(name: &str, history: &'a History) -> &'a str {
    history.iter().map(|(call, _)| call.get(name)).find(|value| !value.is_empty()).unwrap_or_default()
}

fn forged(name: &str, call: &Call, history: &History) -> bool {
    let (sent, genuine) = (call.get(name), genuine(name, history));
    !sent.is_empty() && !genuine.is_empty() && sent != genuine
}

fn edit_location(answer: &mut Answer, from: &str, to: &str) {
    answer.set_header("location", &answer.location().replace(from, to));
}

fn refuse_authorization(findings: &'static [&'static str], applies: fn(&Call) -> bool) -> Fault {
    fault(findings).when(
        move |call, _, _| call.path == "/auth" && applies(call),
        |answer| answer.replace(400, "text/html", "No"),
    )
}

pub fn no_metadata() -> Vec<Fault> {
    vec![
        fault(&["fail endpoints"]).when(
            |call, _, _| call.path.starts_with("/.well-known"),
            |answer| answer.refuse(404, "not_found"),
        ),
    ]
}

pub fn closed_door() -> Vec<Fault> {
    vec![
        refuse_authorization(&["fail redirect-production"], |call| {
            !call.get("redirect_uri").contains("sandbox")
        }),
        fault(&["fail no-interception", "fail bad-code"]).when(first(Call::exchanges), |answer| {
            answer.replace(403, "text/html", "<h1>Are you human?</h1>")
        }),
        fault(&["fail reply-time"])
            .when(first(Call::refreshes), |answer| answer.delay = Duration::from_millis(4600)),
    ]
}

pub fn no_code() -> Vec<Fault> {
    vec![
        fault(&["fail authorization-code"]).when(
            |_, answer, _| answer.location().contains("code="),
            |answer| edit_location(answer, "?", "#"),
        ),
    ]
}

pub fn no_exchange() -> Vec<Fault> {
    vec![fault(&["fail code-exchange"]).when(granted, |answer| answer.refuse(400, "invalid_request"))]
}

pub fn careless_pages() -> Vec<Fault> {
    vec![
        refuse_authorization(&["fail redirect-sandbox"], |call| call.get("redirect_uri").contains("sandbox")),
        refuse_authorization(&["fail minimal-request"], |call| call.get("user_locale").is_empty()),
        refuse_authorization(&["warn unknown-scope"], |call| !call.get("scope").is_empty()),
        fault(&["fail redirect-near-misses"]).answer(|call, answer, _| {
            if call.get("redirect_uri").ends_with("demo-1x") {
                answer.redirect(&format!("{}?code=unearned", call.get("redirect_uri")));
            }
        }),
        fault(&["fail unknown-client"]).answer(|call, answer, history| {
            if forged("client_id", call, history) {
                answer.redirect(&format!("{}?code=unearned", call.get("redirect_uri")));
            }
        }),
        fault(&["fail state"]).when(
            |_, answer, _| answer.location().contains("code="),
            |answer| edit_location(answer, "%2B", "+"),
        ),
        fault(&["fail denial"]).when(
            |_, answer, _| answer.location().contains("access_denied"),
            |answer| edit_location(answer, "access_denied", "server_error"),
        ),
        fault(&["fail form-action"])
            .answer(|_, answer, _| answer.set_header("content-security-policy", "form-action 'self'")),
        fault(&["warn authorization-statement"])
            .answer(|_, answer, _| answer.body = answer.body.replace(STATEMENT, "")),
        fault(&["fail user-agents"]).when(
            |call, _, _| call.headers["user-agent"] == "OpenAuth",
            |answer| answer.replace(403, "text/html", "<h1>Blocked</h1>"),
        ),
        fault(&["warn account-shown"]).answer(|_, answer, _| answer.body = answer.body.replace(EMAIL, "you")),
    ]
}

pub fn malformed_replies() -> Vec<Fault> {
    vec![
        fault(&["fail token-fields"]).when(granted, |answer| answer.set_field("expires_in", "3600")),
        fault(&["fail token-headers"])
            .when(granted, |answer| answer.set_header("content-type", "text/plain")),
        fault(&["fail refresh"]).when(
            |call, answer, _| call.refreshes() && answer.status == 200,
            |answer| answer.set_field("token_type", "mac"),
        ),
        fault(&["fail basic-credentials"]).when(
            |call, _, _| call.authorization().starts_with("Basic"),
            |answer| answer.refuse(400, "invalid_grant"),
        ),
        fault(&["fail wrong-secret"]).when(
            |call, _, history| forged("client_secret", call, history),
            |answer| answer.refuse(401, "invalid_client"),
        ),
        fault(&["fail bad-refresh-token"])
            .when(first(Call::refreshes), |answer| answer.refuse(401, "invalid_token")),
        fault(&["fail userinfo"]).when(
            |call, answer, _| call.path == "/userinfo" && answer.status == 200,
            |answer| answer.set_field("email_verified", "true"),
        ),
        fault(&["fail userinfo-bad-token"])
            .when(first(|call| call.path == "/userinfo"), |answer| answer.status = 400),
        fault(&["fail revoke-unknown-token"])
            .when(first(|call| call.path == "/revoke"), |answer| answer.refuse(400, "invalid_token")),
        fault(&["fail revoke", "warn cleanup"])
            .when(|call, _, _| call.revokes_refresh_token(), |answer| answer.refuse(500, "server_error")),
    ]
}

pub fn missing_guards() -> Vec<Fault> {
    vec![
        fault(&["fail code-reuse"]).answer(|call, answer, history| {
            if let Some((_, earlier)) =
                links(history).find(|(earlier, _)| earlier.get("code") == call.get("code"))
            {
                *answer = earlier.clone();
            }
        }),
        fault(&["fail code-redirect"])
            .call(|call, _| call.edit("redirect_uri", |uri| uri.replace("-sandbox", ""))),
        fault(&["fail pkce", "fail pkce-downgrade"])
            .call(|call, _| call.parameters.retain(|name, _| !name.starts_with("code_"))),
        fault(&["fail token-kinds"]).when(
            |call, _, history| links(history).any(|(_, link)| link.field("refresh_token") == call.bearer()),
            |answer| answer.status = 200,
        ),
        fault(&["fail unsigned-assertion"]).when(
            |call, _, _| call.get("intent") == "check",
            |answer| answer.replace(404, "application/json", json!({ "account_found": "false" })),
        ),
        fault(&["fail revoke-wrong-secret"]).call(|call, history| {
            if call.path == "/revoke" {
                call.edit("client_secret", |_| genuine("client_secret", history).into());
            }
        }),
        fault(&["fail unlink-one"]).when(
            |call, _, history| {
                let after_other = |last: &Call| {
                    last.revokes_refresh_token() && last.get("token") != call.get("refresh_token")
                };
                call.refreshes() && history.last().is_some_and(|(last, _)| after_other(last))
            },
            |answer| answer.refuse(400, "invalid_grant"),
        ),
    ]
}

pub fn lasting_jwts() -> Vec<Fault> {
    const HEADER: &str = "eyJhbGciOiJIUzI1NiJ9.e30.";
    vec![
        fault(&["fail opaque-access-token"])
            .call(|call, _| {
                if call.path == "/userinfo" {
                    call.headers
                        .insert("authorization", call.authorization().replace(HEADER, "").parse().unwrap());
                }
            })
            .when(granted, |answer| {
                answer.set_field("access_token", format!("{HEADER}{}", answer.field("access_token")))
            }),
        fault(&["fail new-access-token"]).answer(|call, answer, history| {
            let link =
                links(history).find(|(_, link)| link.field("refresh_token") == call.get("refresh_token"));
            if let Some((_, link)) = link.filter(|_| answer.status == 200) {
                answer.set_field("access_token", link.field("access_token"));
            }
        }),
        fault(&["fail revoke-ends-link", "fail revoke-access-token"])
            .call(|call, _| call.edit("token", |_| "ignored".into())),
    ]
}

pub fn no_refresh_tokens() -> Vec<Fault> {
    vec![
        fault(&["fail refresh-token-issued", "fail minimal-request"])
            .when(granted, |answer| answer.set_field("refresh_token", Value::Null)),
    ]
}

pub fn strict_rotation() -> Vec<Fault> {
    const MARK: &str = "~turn";
    let unmarked = |token: &str| token.split(MARK).next().unwrap().to_owned();
    vec![
        fault(&["fail refresh-token-kept", "fail parallel-refreshes"])
            .call(move |call, _| ["refresh_token", "token"].iter().for_each(|name| call.edit(name, unmarked)))
            .answer(move |call, answer, history| {
                let token = call.get("refresh_token");
                if !call.refreshes() || answer.status != 200 {
                    return;
                }
                if history
                    .iter()
                    .any(|(earlier, answer)| earlier.get("refresh_token") == token && answer.status == 200)
                {
                    answer.refuse(400, "invalid_grant");
                } else {
                    answer.set_field("refresh_token", format!("{}{MARK}{}", unmarked(token), history.len()));
                }
            }),
    ]
}

pub fn only_the_newest_counts() -> Vec<Fault> {
    vec![
        fault(&["fail old-access-token", "fail parallel-refreshes"]).when(
            |call, _, history| {
                let newest = history
                    .iter()
                    .map(|(_, answer)| answer.field("access_token"))
                    .rfind(|token| !token.is_empty());
                call.path == "/userinfo" && newest.is_some_and(|token| token != call.bearer())
            },
            |answer| answer.refuse(401, "invalid_token"),
        ),
        fault(&["fail second-link"]).when(
            |call, answer, history| {
                let newest = links(history).next_back().map(|(_, link)| link.field("refresh_token"));
                call.refreshes()
                    && answer.status == 200
                    && newest.is_some_and(|token| token != call.get("refresh_token"))
            },
            |answer| answer.refuse(400, "invalid_grant"),
        ),
    ]
}
