//! The playground's requests. They go through the real routes, without leaving the process.

use std::sync::Arc;

use app::{
    admin::{Exchange, LinkTokens, PlaygroundResult},
    routes::{Href, admin, oauth},
};
use axum::{
    body::Body,
    http::{Request, header},
};
use serde_json::Value;

use crate::{
    base::{error::Unavailable, secret::Secret},
    manage::playground::{self, CLIENT_ID},
    node::Node,
    oauth::grant_type::GrantType,
    web::{body, metrics::Metrics, router::Routes},
};

pub struct Client<'a> {
    node: &'a Arc<Node>,
    routes: Routes,
    pub exchanges: Vec<Exchange>,
}

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

impl<'a> Client<'a> {
    pub fn new(node: &'a Arc<Node>) -> Self {
        Self { node, routes: Routes::new(node, Arc::new(Metrics::new())), exchanges: Vec::new() }
    }

    async fn send(
        &mut self,
        title: &'static str,
        arguments: Vec<String>,
        request: Request<Body>,
        expected: u16,
    ) -> Result<Value, Unavailable> {
        let url = format!("{}{}", self.node.issuer, request.uri().path());
        let curl = [vec![format!("curl {}", quoted(&url))], arguments].concat().join(" \\\n  ");
        let response = self.routes.respond(request).await;
        let (head, content) = response.into_parts();
        let json: Value =
            serde_json::from_slice(&body::read(content, body::USUAL_LIMIT).await.map_err(Unavailable::new)?)
                .unwrap_or_default();
        let headers = head
            .headers
            .iter()
            .map(|(name, value)| format!("{name}: {}\n", value.to_str().unwrap_or_default()));
        let reply = format!("HTTP/1.1 {}\n{}\n{json:#}", head.status, headers.collect::<String>());
        self.exchanges.push(Exchange {
            title,
            curl,
            status: head.status.as_u16(),
            as_expected: head.status == expected,
            reply,
        });
        Ok(json)
    }

    pub async fn post(
        &mut self,
        title: &'static str,
        endpoint: Href,
        fields: &[(&str, &str)],
    ) -> Result<Value, Unavailable> {
        let secret = playground::secret(self.node);
        let fields = [&[("client_id", CLIENT_ID), ("client_secret", secret.expose())], fields].concat();
        let arguments = fields
            .iter()
            .map(|(name, value)| format!("--data-urlencode {}", quoted(&format!("{name}={value}"))))
            .collect();
        let form = serde_urlencoded::to_string(&fields).map_err(Unavailable::new)?;
        self.send(
            title,
            arguments,
            Request::post(endpoint.as_str()).body(form.into()).map_err(Unavailable::new)?,
            200,
        )
        .await
    }

    pub async fn read_profile(
        &mut self,
        title: &'static str,
        token: &str,
        expected: u16,
    ) -> Result<Value, Unavailable> {
        let bearer = format!("Bearer {}", token.replace(|character: char| !character.is_ascii_graphic(), ""));
        let request = Request::get(oauth::Userinfo::ROUTE.path)
            .header(header::AUTHORIZATION, &bearer)
            .body(Body::empty())
            .map_err(Unavailable::new)?;
        self.send(
            title,
            vec![format!("-H {}", quoted(&format!("Authorization: {bearer}")))],
            request,
            expected,
        )
        .await
    }

    pub async fn redeem(
        &mut self,
        code: &str,
        verifier: Option<Secret>,
    ) -> Result<Option<LinkTokens>, Unavailable> {
        let callback = self.node.url(admin::PlaygroundCallback);
        let mut fields = vec![
            ("grant_type", GrantType::AuthorizationCode.as_str()),
            ("code", code),
            ("redirect_uri", &callback),
        ];
        fields.extend(verifier.as_ref().map(|verifier| ("code_verifier", verifier.expose())));
        let tokens = self.post("Exchange the code", oauth::Token.href(), &fields).await?;
        let Some((refresh, access)) = tokens["refresh_token"].as_str().zip(tokens["access_token"].as_str())
        else {
            return Ok(None);
        };
        self.read_profile("Read the profile", access, 200).await?;
        self.post(
            "Refresh",
            oauth::Token.href(),
            &[("grant_type", GrantType::RefreshToken.as_str()), ("refresh_token", refresh)],
        )
        .await?;
        Ok(Some(LinkTokens { to_revoke: refresh.to_owned(), access_token: access.to_owned() }))
    }

    pub fn all_went_well(&self) -> bool {
        self.exchanges.iter().all(|exchange| exchange.as_expected)
    }

    pub fn into_result(self, tokens: Option<LinkTokens>) -> PlaygroundResult {
        let linked = "These are the requests that Google would make. The link is live, so you can repeat \
            any but the exchange: a code that is used again ends its link.";
        let (title, lead) = if self.all_went_well() {
            ("The account is linked", linked)
        } else {
            ("Linking failed", "The replies below say why.")
        };
        PlaygroundResult { title, lead: lead.to_owned(), exchanges: self.exchanges, tokens }
    }
}
