//! The user's browser: keeps cookies, sends forms, and stops where a redirect leaves the server.

use reqwest::{
    Method, RequestBuilder,
    cookie::{CookieStore, Jar},
    header::{ACCEPT, ACCEPT_LANGUAGE, COOKIE, ORIGIN, REFERER, SET_COOKIE},
};
use url::Url;

use super::{
    Account,
    address::{describe_redirect, parameter, shown},
    http::Http,
    page::{Action, Entry, Page},
    verdict::{Verdict, fail},
};

const MOST_REDIRECTS: usize = 10;
const MOST_PAGES: usize = 6;

pub enum Stop {
    Page(Box<Page>),
    /// An address away from the server, which was read and not followed.
    Left(Url),
}

impl Stop {
    pub fn describe(&self) -> String {
        match self {
            Self::Page(page) => page.describe(),
            Self::Left(url) => describe_redirect(url),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    Approve,
    Deny,
}

pub struct Visit {
    /// The pages on which something was pressed.
    pub pages: Vec<Page>,
    pub end: Stop,
    /// Whether the last thing pressed was a way to decline.
    pub declined: bool,
}

pub struct Browser<'a> {
    http: &'a Http,
    cookies: Jar,
}

impl<'a> Browser<'a> {
    pub fn new(http: &'a Http) -> Self {
        Self { http, cookies: Jar::default() }
    }

    pub async fn open(&self, url: Url) -> Verdict<Stop> {
        self.navigate(url, None, None).await
    }

    /// Goes from page to page until the server lets go, or there is nothing left to press.
    pub async fn visit(&self, url: Url, account: Option<&Account>, choice: Choice) -> Verdict<Visit> {
        let mut visit = Visit { pages: Vec::new(), end: self.open(url).await?, declined: false };
        let mut password_sent = false;
        while let Stop::Page(page) = &visit.end
            && page.status == 200
            && visit.pages.len() < MOST_PAGES
        {
            let denial = page.denial().filter(|_| choice == Choice::Deny);
            // A password is typed once, so that a wrong one cannot lock the account.
            let sign_in = page.sign_in().filter(|_| account.is_some() && !password_sent);
            let wants_password = page.sign_in().is_some_and(|form| form.asks_for(&Entry::Password));
            let approval = page.approval().filter(|_| choice == Choice::Approve && !wants_password);
            let Some(action) = denial.or(sign_in).or(approval) else { break };
            let account = account.filter(|_| denial.is_none());
            password_sent |= account.is_some() && action.asks_for(&Entry::Password);
            visit.declined = denial.is_some();
            let next = self.press(action, &page.url, account).await?;
            if let Stop::Page(page) = std::mem::replace(&mut visit.end, next) {
                visit.pages.push(*page);
            }
        }
        Ok(visit)
    }

    async fn press(&self, action: &Action, from: &Url, account: Option<&Account>) -> Verdict<Stop> {
        let fields = action.fields.iter().map(|(name, entry)| {
            let value = match (entry, account) {
                (Entry::Preset(value), _) => value,
                (Entry::Identity, Some(account)) => &account.email,
                (Entry::Password, Some(account)) => &account.password,
                (_, None) => "",
            };
            (name.as_str(), value)
        });
        let fields: Vec<_> = fields.collect();
        let mut url = action.url.clone();
        if action.method == Method::POST {
            return self.navigate(url, Some(&fields), Some(from)).await;
        }
        if !fields.is_empty() {
            url.query_pairs_mut().clear().extend_pairs(fields);
        }
        self.navigate(url, None, Some(from)).await
    }

    async fn navigate(
        &self,
        mut url: Url,
        mut form: Option<&[(&str, &str)]>,
        from: Option<&Url>,
    ) -> Verdict<Stop> {
        for _ in 0..=MOST_REDIRECTS {
            if !self.http.is_under_test(&url) {
                self.http.secrets.remember(&parameter(&url, "code").unwrap_or_default());
                return Ok(Stop::Left(url));
            }
            let method = if form.is_some() { Method::POST } else { Method::GET };
            let reply = self.http.send(method, &url, |request| self.fill(request, &url, form, from)).await?;
            self.cookies.set_cookies(&mut reply.headers.get_all(SET_COOKIE).iter(), &url);
            let Some(next) = reply.location() else { return Ok(Stop::Page(Box::new(Page::read(&reply)))) };
            form = form.filter(|_| matches!(reply.status, 307 | 308));
            url = next;
        }
        Err(fail("a page, or a redirect to Google", format!("endless redirects through {}", shown(&url))))
    }

    /// Adds what a real browser would, since guards against forged requests look for it.
    fn fill(
        &self,
        mut request: RequestBuilder,
        url: &Url,
        form: Option<&[(&str, &str)]>,
        from: Option<&Url>,
    ) -> RequestBuilder {
        request = request.header(ACCEPT, "text/html").header(ACCEPT_LANGUAGE, "en-US");
        if let Some(cookies) = self.cookies.cookies(url) {
            request = request.header(COOKIE, cookies);
        }
        if let Some(from) = from {
            request = request.header(REFERER, shown(from));
        }
        if let Some((form, from)) = form.zip(from) {
            request = request.header(ORIGIN, from.origin().ascii_serialization()).form(form);
        }
        request
    }
}
