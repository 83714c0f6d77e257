//! The only way out to the network: to the server under test, and within limits.

use std::{
    error::Error,
    time::{Duration, Instant},
};

use anyhow::{Context, ensure};
use parking_lot::Mutex;
use reqwest::{Certificate, Client, Method, RequestBuilder, Response, redirect::Policy, tls::TlsInfo};
use url::Url;

use super::{
    Plan,
    address::{same_server, shown},
    reply::Reply,
    secrets::Secrets,
    verdict::{Verdict, fail},
};
use crate::base::{tls::is_certificate_error, validation::is_loopback};

const LONGEST_WAIT: Duration = Duration::from_secs(10);
const LARGEST_REPLY: usize = 1024 * 1024;
const FOR_CHECKS: Allowance = Allowance { requests: 300, waiting: Duration::from_secs(300) };
const FOR_CLEANUP: Allowance = Allowance { requests: 100, waiting: Duration::from_secs(60) };

struct Allowance {
    requests: u32,
    waiting: Duration,
}

/// What was noticed along the way, for the checks that judge the run as a whole.
#[derive(Clone, Default)]
pub struct Traffic {
    pub requests: u32,
    /// The earliest expiry among the certificates seen, in Unix seconds.
    pub certificate_expiry: Option<i64>,
    pub certificate_error: Option<String>,
    /// The slowest of the calls that Google's servers would make, and its address.
    pub slowest_call: Option<(Duration, String)>,
    /// The first of those calls that something other than an OAuth server answered.
    pub intercepted_call: Option<String>,
}

pub struct Http {
    client: Client,
    servers: Vec<Url>,
    allowance: Mutex<Allowance>,
    traffic: Mutex<Traffic>,
    pub secrets: Secrets,
}

impl Http {
    pub fn new(plan: &Plan) -> anyhow::Result<Self> {
        let mut client = Client::builder()
            .user_agent(concat!("cufflink-doctor/", env!("CARGO_PKG_VERSION")))
            .redirect(Policy::none())
            .timeout(LONGEST_WAIT)
            .tls_info(true);
        if is_loopback(&plan.server) {
            client = client.no_proxy();
        }
        if let Some(pem) = &plan.extra_roots {
            let roots = Certificate::from_pem_bundle(pem).context("the CA file is not PEM")?;
            ensure!(!roots.is_empty(), "the CA file holds no certificate");
            client = client.tls_certs_merge(roots);
        }
        let secrets = Secrets::default();
        secrets.remember(&plan.client_secret);
        if let Some(account) = &plan.account {
            secrets.remember(&account.password);
        }
        Ok(Self {
            client: client.build().context("cannot set up TLS")?,
            servers: plan.endpoints.all().chain([&plan.server]).cloned().collect(),
            allowance: Mutex::new(FOR_CHECKS),
            traffic: Mutex::default(),
            secrets,
        })
    }

    /// Only what the operator named is under test. A server cannot add to that.
    pub fn is_under_test(&self, url: &Url) -> bool {
        self.servers.iter().any(|server| same_server(server, url))
    }

    pub fn traffic(&self) -> Traffic {
        self.traffic.lock().clone()
    }

    /// Links must be revoked even when the checks used up their allowance.
    pub fn allow_cleanup(&self) {
        *self.allowance.lock() = FOR_CLEANUP;
    }

    pub async fn send(
        &self,
        method: Method,
        url: &Url,
        fill: impl FnOnce(RequestBuilder) -> RequestBuilder,
    ) -> Verdict<Reply> {
        let unanswered = |why: String| fail(format!("a reply from {}", shown(url)), why);
        self.admit(url).map_err(|why| unanswered(format!("nothing, because {why}")))?;
        let started = Instant::now();
        let reply = match fill(self.client.request(method, url.clone())).send().await {
            Ok(response) => self.read(response).await,
            Err(error) => Err(self.explain(error)),
        };
        let mut allowance = self.allowance.lock();
        allowance.waiting = allowance.waiting.saturating_sub(started.elapsed());
        reply.map_err(unanswered)
    }

    /// A request that Google's servers would make, as opposed to the user's browser.
    pub async fn call(
        &self,
        method: Method,
        url: &Url,
        fill: impl FnOnce(RequestBuilder) -> RequestBuilder,
    ) -> Verdict<Reply> {
        let started = Instant::now();
        let reply = self.send(method, url, fill).await;
        let took = started.elapsed();
        let mut traffic = self.traffic.lock();
        if reply.is_ok() || took >= LONGEST_WAIT {
            traffic.slowest_call = traffic.slowest_call.take().max(Some((took, shown(url))));
        }
        if traffic.intercepted_call.is_none() {
            traffic.intercepted_call = reply.as_ref().ok().and_then(interception);
        }
        reply
    }

    fn admit(&self, url: &Url) -> Result<(), &'static str> {
        if !self.is_under_test(url) {
            return Err("that is not the server under test");
        }
        let mut allowance = self.allowance.lock();
        if allowance.requests == 0 || allowance.waiting.is_zero() {
            return Err("the run reached its limit of requests or time");
        }
        allowance.requests -= 1;
        self.traffic.lock().requests += 1;
        Ok(())
    }

    async fn read(&self, mut response: Response) -> Result<Reply, String> {
        if let Some(expiry) = certificate_expiry(&response) {
            let earliest = &mut self.traffic.lock().certificate_expiry;
            *earliest = Some(earliest.map_or(expiry, |earlier| earlier.min(expiry)));
        }
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(|error| self.explain(error))? {
            if body.len() + chunk.len() > LARGEST_REPLY {
                return Err("a reply of more than 1 MiB".into());
            }
            body.extend_from_slice(&chunk);
        }
        Ok(Reply {
            url: response.url().clone(),
            status: response.status().as_u16(),
            headers: response.headers().clone(),
            json: serde_json::from_slice(&body).unwrap_or_default(),
            body: String::from_utf8_lossy(&body).into_owned(),
        })
    }

    fn explain(&self, error: reqwest::Error) -> String {
        if error.is_timeout() {
            return format!("nothing within {} s", LONGEST_WAIT.as_secs());
        }
        let error = error.without_url();
        let causes = std::iter::successors(Some(&error as &dyn Error), |&error| error.source());
        let root = causes.last().map(ToString::to_string).unwrap_or_default();
        if is_certificate_error(&error) {
            self.traffic.lock().certificate_error = Some(root.clone());
        }
        root
    }
}

fn certificate_expiry(response: &Response) -> Option<i64> {
    let der = response.extensions().get::<TlsInfo>()?.peer_certificate()?;
    let (_, certificate) = x509_parser::parse_x509_certificate(der).ok()?;
    Some(certificate.validity().not_after.timestamp())
}

/// An OAuth endpoint answers a program with JSON or nothing: never a page, a redirect or a quota.
fn interception(reply: &Reply) -> Option<String> {
    let what = match reply.location() {
        Some(target) => format!("{}, a redirect to {}", reply.status, shown(&target)),
        None if reply.body.trim_start().starts_with('<') => format!("{}, a web page", reply.status),
        None if matches!(reply.status, 403 | 407 | 429 | 502 | 504) && reply.text("error").is_none() => {
            reply.summary()
        }
        None => return None,
    };
    let sender = reply.header("server").map(|name| format!(" (Server: {name})")).unwrap_or_default();
    Some(format!("{what}, from {}{sender}", shown(&reply.url)))
}
