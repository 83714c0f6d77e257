//! Finds the endpoints in the server's metadata and the operator's flags.

use reqwest::Method;
use url::Url;

use super::{
    Plan,
    address::{self, shown},
    http::Http,
    reply::Reply,
    verdict::{Verdict, fail},
};

#[derive(Default)]
pub struct Named {
    pub authorization: Option<Url>,
    pub token: Option<Url>,
    pub userinfo: Option<Url>,
    pub revocation: Option<Url>,
}

impl Named {
    pub(super) fn all(&self) -> impl Iterator<Item = &Url> {
        [&self.authorization, &self.token, &self.userinfo, &self.revocation].into_iter().flatten()
    }
}

pub struct Endpoints {
    pub authorization: Url,
    pub token: Url,
    pub userinfo: Option<Url>,
    pub revocation: Option<Url>,
    pub advertises_pkce: bool,
}

pub async fn discover(plan: &Plan, http: &Http) -> Verdict<Endpoints> {
    let flags = &plan.endpoints;
    let metadata = metadata(&plan.server, http).await;
    let choose = |flag: &Option<Url>, name: &str| {
        let listed = metadata.as_ref().ok().and_then(|reply| reply.text(&format!("{name}_endpoint")));
        match (flag, listed) {
            (Some(url), _) => Ok(Some(url.clone())),
            (None, Some(listed)) => under_test(listed, name, plan, http).map(Some),
            (None, None) => Ok(None),
        }
    };
    let missing = |name: &str| match &metadata {
        Ok(_) => fail(format!("{name}_endpoint in the metadata"), "metadata without it"),
        Err(not_passed) => not_passed.clone(),
    };
    let required = |flag, name| choose(flag, name)?.ok_or_else(|| missing(name));
    let methods = metadata.as_ref().ok().map(|reply| &reply.json["code_challenge_methods_supported"]);
    Ok(Endpoints {
        authorization: required(&flags.authorization, "authorization")?,
        token: required(&flags.token, "token")?,
        userinfo: choose(&flags.userinfo, "userinfo")?,
        revocation: choose(&flags.revocation, "revocation")?,
        advertises_pkce: methods
            .and_then(|list| list.as_array())
            .is_some_and(|list| list.contains(&"S256".into())),
    })
}

fn under_test(listed: &str, name: &str, plan: &Plan, http: &Http) -> Verdict<Url> {
    let expected = format!("{name}_endpoint on {}", plan.server.origin().ascii_serialization());
    match address::parse(listed) {
        Ok(url) if http.is_under_test(&url) => Ok(url),
        Ok(url) => Err(fail(expected, format!("{}; if that is right, pass --{name}-endpoint", shown(&url)))),
        Err(why) => Err(fail(expected, format!("an unusable address: {why}"))),
    }
}

async fn metadata(server: &Url, http: &Http) -> Verdict<Reply> {
    let base = server.path().trim_end_matches('/');
    // RFC 8414 puts the well-known part before the issuer's path, and OpenID Connect after it.
    let mut paths = vec![
        format!("/.well-known/oauth-authorization-server{base}"),
        format!("{base}/.well-known/oauth-authorization-server"),
        format!("{base}/.well-known/openid-configuration"),
    ];
    paths.dedup();
    let mut refusals = Vec::new();
    for path in paths {
        let mut url = server.clone();
        url.set_path(&path);
        let reply = http.send(Method::GET, &url, |request| request).await?;
        if reply.status == 200 && reply.json.is_object() {
            return Ok(reply);
        }
        refusals.push(format!("{} at {path}", reply.summary()));
    }
    Err(fail("metadata as JSON, or endpoints from flags", refusals.join("; ")))
}
