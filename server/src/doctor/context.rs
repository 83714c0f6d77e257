//! What the checks share: Google's side, the user's side, and ways to get a code or a link.

use super::{
    Account, Plan,
    address::{leads_to, parameter},
    browser::{Browser, Choice, Stop, Visit},
    google::{Authorization, Code, Credentials, Google, Link},
    http::Http,
    paste,
    verdict::{Check, Findings, NotPassed, Verdict, fail, skip},
};

pub struct Context<'a> {
    pub plan: &'a Plan,
    pub http: &'a Http,
    pub google: Google<'a>,
    /// Stays signed in after the first link.
    pub browser: Browser<'a>,
    findings: &'a Findings,
}

impl<'a> Context<'a> {
    pub fn new(plan: &'a Plan, http: &'a Http, google: Google<'a>, findings: &'a Findings) -> Self {
        Self { plan, http, google, browser: Browser::new(http), findings }
    }

    pub fn record<T>(&self, check: &Check, verdict: Verdict<T>) -> Option<T> {
        self.findings.record(check, verdict)
    }

    pub fn account(&self) -> Verdict<&Account> {
        self.plan.account.as_ref().ok_or_else(|| skip("it needs --email"))
    }

    pub fn new_browser(&self) -> Browser<'a> {
        Browser::new(self.http)
    }

    pub async fn approve(&self, browser: &Browser<'_>, request: &Authorization) -> Verdict<Visit> {
        browser.visit(self.google.address(request), Some(self.account()?), Choice::Approve).await
    }

    /// The operator is asked only once, for the first link.
    pub async fn first_visit(&self, request: &Authorization) -> Verdict<Visit> {
        if self.plan.account.is_some() {
            return self.approve(&self.browser, request).await;
        }
        let pasted = paste::ask(&self.google.address(request)).await?;
        self.http.secrets.remember(&parameter(&pasted, "code").unwrap_or_default());
        Ok(Visit { pages: Vec::new(), end: Stop::Left(pasted), declined: false })
    }

    pub async fn code(&self, request: Authorization) -> Verdict<Code> {
        code_from(&self.approve(&self.browser, &request).await?, request)
    }

    /// A code for a check that is about something else.
    pub async fn spare_code(&self) -> Verdict<Code> {
        self.code(self.google.authorization()).await.map_err(NotPassed::in_preparation)
    }

    pub async fn redeem(&self, code: &Code) -> Verdict<Link> {
        Link::from_reply(&self.google.exchange(code, Credentials::Body).await?, "for a valid code")
    }

    pub async fn spare_link(&self) -> Verdict<Link> {
        self.redeem(&self.spare_code().await?).await.map_err(NotPassed::in_preparation)
    }

    /// Replaces the link if an earlier check ended it.
    pub async fn revive(&self, link: &mut Link) -> Verdict {
        match self.expect_alive(link, "for a link in use").await {
            Err(_) if self.plan.account.is_some() => *link = self.spare_link().await?,
            // With no refresh token and no userinfo there is no way to tell.
            Ok(()) | Err(NotPassed::Skip(_)) => {}
            Err(not_passed) => return Err(not_passed.in_preparation()),
        }
        Ok(())
    }

    /// Refreshes the link if it can be refreshed, and otherwise tries its access token.
    pub async fn expect_alive(&self, link: &mut Link, occasion: &str) -> Verdict {
        match &link.refresh {
            Some(token) => link.update(&self.google.refresh(token, Credentials::Body).await?, occasion),
            None => self.google.userinfo(&link.access).await?.expect_status(200, occasion),
        }
    }

    /// Makes sure that userinfo accepts the token now, so that a later refusal means something.
    pub async fn require_working(&self, access_token: &str) -> Verdict {
        let reply = self.google.userinfo(access_token).await;
        let accepted =
            reply.and_then(|reply| reply.expect_status(200, "from userinfo for a new access token"));
        accepted.map_err(NotPassed::in_preparation)
    }
}

pub fn code_from(visit: &Visit, request: Authorization) -> Verdict<Code> {
    let value = match &visit.end {
        Stop::Left(url) if leads_to(url, &request.redirect) => parameter(url, "code"),
        _ => None,
    };
    match value.filter(|value| !value.is_empty()) {
        Some(value) => Ok(Code { value, request }),
        None => Err(fail(format!("a redirect to {} with a code", request.redirect), visit.end.describe())),
    }
}
