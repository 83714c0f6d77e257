//! Whether Google can reach the server at all.

use std::time::Duration;

use reqwest::{Method, header::USER_AGENT};
use url::Url;

use crate::{
    base::{clock::Clock, validation::is_loopback},
    doctor::{
        Plan,
        address::shown,
        context::Context,
        endpoints::{Endpoints, discover},
        http::{Http, Traffic},
        verdict::{Check, Findings, NotPassed, Verdict, fail, skip, warn},
    },
};

pub const CHECKS: &[Check] = &[ENDPOINTS, HTTPS, CERTIFICATE, NO_INTERCEPTION, USER_AGENTS, REPLY_TIME];

const ENDPOINTS: Check = Check {
    id: "endpoints",
    title: "The endpoints are found",
    harm: "If the server is down or names the wrong address, nobody can link.",
    fix: "Check the address, and the public address in the server's settings. For a server without metadata, \
          pass --authorization-endpoint and --token-endpoint.",
};
const HTTPS: Check = Check {
    id: "https",
    title: "Every endpoint uses HTTPS",
    harm: "Google only links over HTTPS, and anything else exposes passwords and tokens.",
    fix: "Serve every endpoint at a public https address, and run the doctor against that.",
};
const CERTIFICATE: Check = Check {
    id: "certificate",
    title: "The certificate is trusted and not about to expire",
    harm: "Without a valid certificate nobody can link, and existing links stop working.",
    fix: "Serve the full chain from a public authority for this host name, and renew it automatically.",
};
const NO_INTERCEPTION: Check = Check {
    id: "no-interception",
    title: "No proxy or bot filter answers in the server's place",
    harm: "The user signs in and agrees, then sees linking fail, and the server's log shows nothing.",
    fix: "Exempt the token, userinfo and revocation endpoints from challenges, sign-in walls, redirects, \
          country blocks and limits by address.",
};
const USER_AGENTS: Check = Check {
    id: "user-agents",
    title: "Google's user agents get the same answers",
    harm: "Linking and refreshing fail for Google alone, which does not retry a 403 or a 429.",
    fix: "Let the user agents OpenAuth and Google-AccountLinking-Fetcher through your firewall and bot filter.",
};
const REPLY_TIME: Check = Check {
    id: "reply-time",
    title: "Replies come quickly",
    harm: "Voice commands wait for a refresh, and linking can time out.",
    fix: "Keep an instance running, and take slow work out of the token and userinfo endpoints.",
};

const GOOGLES_USER_AGENTS: [&str; 2] = ["OpenAuth", "Google-AccountLinking-Fetcher/1.0"];
const RENEWAL_DAYS: i64 = 14;
const SLOW: Duration = Duration::from_secs(2);
/// Google's reference gives no limit. This is the one reported for Alexa.
const TOO_SLOW: Duration = Duration::from_millis(4500);

/// Gives nothing unless it is safe to send secrets.
pub async fn find_server(plan: &Plan, http: &Http, findings: &Findings) -> Option<Endpoints> {
    // Metadata can only name endpoints on these, so they stand for all.
    let https = https(&plan.server, plan.endpoints.all());
    let exposed = matches!(https, Err(NotPassed::Fail { .. }));
    findings.record(&HTTPS, https);
    if exposed {
        return None;
    }
    findings.record(&ENDPOINTS, discover(plan, http).await)
}

pub async fn as_google(context: &Context<'_>) {
    context.record(&USER_AGENTS, user_agents(context).await);
}

/// The requests have no credentials, so that they can change nothing.
async fn user_agents(context: &Context<'_>) -> Verdict {
    let endpoints = &context.google.endpoints;
    let calls = [(Method::POST, Some(&endpoints.token)), (Method::GET, endpoints.userinfo.as_ref())];
    for (method, url) in calls.iter().filter_map(|(method, url)| Some((method, (*url)?))) {
        let usual = context
            .http
            .send(method.clone(), url, |request| request)
            .await
            .map_err(NotPassed::in_preparation)?;
        for name in GOOGLES_USER_AGENTS {
            let reply =
                context.http.send(method.clone(), url, |request| request.header(USER_AGENT, name)).await?;
            if reply.status != usual.status {
                return Err(fail(
                    format!("{} from {}, as for others", usual.status, shown(url)),
                    format!("{} for {name}", reply.summary()),
                ));
            }
        }
    }
    Ok(())
}

pub fn review_traffic(traffic: &Traffic, findings: &Findings) {
    findings.record(&CERTIFICATE, certificate(traffic, Clock::system().now().seconds()));
    if let Some((took, address)) = &traffic.slowest_call {
        findings.record(&REPLY_TIME, reply_time(*took, address));
        let intercepted =
            traffic.intercepted_call.as_ref().map(|what| fail("the OAuth server's own reply", what));
        findings.record(&NO_INTERCEPTION, intercepted.map_or(Ok(()), Err));
    }
}

fn https<'a>(server: &'a Url, endpoints: impl Iterator<Item = &'a Url>) -> Verdict {
    let plain: Vec<_> = endpoints.chain([server]).filter(|url| url.scheme() != "https").collect();
    let tolerated = |url: &Url| server.scheme() == "http" && is_loopback(url);
    match plain.iter().find(|url| !tolerated(url)) {
        Some(url) => Err(fail("an https address", format!("{}, so nothing was sent", shown(url)))),
        None if plain.is_empty() => Ok(()),
        None => Err(warn("an https address", "http on loopback, which will do until you go live")),
    }
}

fn certificate(traffic: &Traffic, now: i64) -> Verdict {
    if let Some(error) = &traffic.certificate_error {
        return Err(fail("a trusted, current certificate for this host", error));
    }
    let expiry = traffic.certificate_expiry.ok_or_else(|| skip("no TLS connection was made"))?;
    let days = (expiry - now) / 86_400;
    if days < RENEWAL_DAYS {
        return Err(warn(
            format!("{RENEWAL_DAYS} days or more until it expires"),
            format!("days left: {days}"),
        ));
    }
    Ok(())
}

fn reply_time(took: Duration, address: &str) -> Verdict {
    let received = format!("{took:.1?} from {address}");
    if took > TOO_SLOW {
        return Err(fail(format!("every reply within {TOO_SLOW:?}"), received));
    }
    if took > SLOW {
        return Err(warn(format!("every reply within {SLOW:?}"), received));
    }
    Ok(())
}
