use scraper::{ElementRef, Html, Selector};
use url::Url;

use super::*;

/// Keeps cookies, fills in forms, and follows redirects within the server. It never follows one that leaves.
#[derive(Clone)]
pub struct Browser {
    pub http: reqwest::Client,
    pub origin: String,
}

pub struct Page {
    pub reply: Reply,
    pub url: Url,
    pub browser: Browser,
}

impl App {
    pub fn browser(&self) -> Browser {
        self.browser_at("127.0.0.1")
    }

    /// One whose requests come from another loopback address.
    pub fn browser_at(&self, address: &str) -> Browser {
        let http =
            http_client().cookie_store(true).local_address(address.parse::<std::net::IpAddr>().unwrap());
        Browser { http: http.build().unwrap(), origin: self.url.clone() }
    }

    pub async fn signed_in(&self, user: &User) -> Browser {
        let page = self.browser().open("/account").await.sign_in(&user.email, PASSWORD).await;
        assert_eq!(page.heading(), "Your account");
        page.browser
    }
}

impl Browser {
    /// Takes a path, or a whole address of the server.
    pub async fn open(&self, address: &str) -> Page {
        self.go(self.http.get(Url::parse(&self.origin).unwrap().join(address).unwrap())).await
    }

    pub async fn post(&self, path: &str, form: Pairs<'_>) -> Page {
        self.go(self.http.post(format!("{}{path}", self.origin)).form(form)).await
    }

    pub async fn csrf(&self) -> String {
        self.open("/sign-in?next=/admin").await.value("csrf")
    }

    async fn go(&self, mut request: reqwest::RequestBuilder) -> Page {
        for _ in 0..10 {
            let url = request.try_clone().unwrap().build().unwrap().url().clone();
            let reply = Reply::to(request).await;
            match Some(reply.header("location"))
                .filter(|location| !location.is_empty())
                .map(|location| url.join(location).unwrap())
            {
                Some(next) if next.origin() == url.origin() => request = self.http.get(next),
                _ => return Page { reply, url, browser: self.clone() },
            }
        }
        panic!("too many redirects");
    }
}

fn all<'a>(within: ElementRef<'a>, selector: &str) -> Vec<ElementRef<'a>> {
    within.select(&Selector::parse(selector).unwrap()).collect()
}

fn words(element: ElementRef<'_>) -> String {
    element.text().collect::<String>().trim().to_owned()
}

impl Page {
    fn html(&self) -> Html {
        Html::parse_document(&self.reply.body)
    }

    pub fn texts(&self, selector: &str) -> Vec<String> {
        all(self.html().root_element(), selector).into_iter().map(words).collect()
    }

    pub fn heading(&self) -> String {
        self.texts("h1").concat()
    }

    pub fn alert(&self) -> String {
        self.texts("[role=alert]").concat()
    }

    pub fn says(&self, text: &str) -> bool {
        self.texts("body").concat().contains(text)
    }

    pub fn attribute(&self, selector: &str, name: &str) -> String {
        let html = self.html();
        let found = html
            .select(&Selector::parse(selector).unwrap())
            .next()
            .and_then(|element| element.attr(name))
            .map(str::to_owned);
        found.unwrap_or_else(|| panic!("no {selector} with {name} on {}: {}", self.url, self.heading()))
    }

    pub fn value(&self, field: &str) -> String {
        self.attribute(&format!("input[name={field}]"), "value")
    }

    /// Where the form of the first button whose label holds this text posts to, and its fields.
    pub fn form(&self, label: &str) -> (String, Vec<(String, String)>) {
        let html = self.html();
        for form in all(html.root_element(), "form") {
            let named = |button: &ElementRef<'_>| {
                button.attr("aria-label").map_or_else(|| words(*button), str::to_owned).contains(label)
            };
            if let Some(button) = all(form, "button").into_iter().find(named) {
                let inputs = all(form, "input[name]:not([type=checkbox]), input[checked]");
                let fields = inputs.iter().map(|input| {
                    (
                        input.attr("name").unwrap().to_owned(),
                        input.attr("value").unwrap_or_default().to_owned(),
                    )
                });
                return (
                    button.attr("formaction").or(form.attr("action")).unwrap().to_owned(),
                    fields.collect(),
                );
            }
        }
        panic!(
            "no button {label:?} on {}: {} {} {}",
            self.url,
            self.reply.status,
            self.heading(),
            self.alert()
        );
    }

    pub async fn press(&self, label: &str, typed: Pairs<'_>) -> Page {
        let (action, fields) = self.form(label);
        let kept = fields
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_str()))
            .filter(|(name, _)| typed.iter().all(|typed| typed.0 != *name));
        self.browser.post(&action, &kept.chain(typed.iter().copied()).collect::<Vec<_>>()).await
    }

    pub async fn follow(&self, label: &str) -> Page {
        let link = all(self.html().root_element(), "a")
            .into_iter()
            .find(|link| words(*link).contains(label))
            .map(|link| link.attr("href").unwrap().to_owned());
        self.browser.open(&link.unwrap_or_else(|| panic!("no link {label:?} on {}", self.heading()))).await
    }

    pub async fn sign_in(&self, email: &str, password: &str) -> Page {
        self.press("Sign in", &[("email", email), ("password", password)]).await
    }

    pub async fn agree(&self) -> Page {
        self.press("Agree and link", &[]).await
    }

    pub fn location(&self) -> &str {
        self.reply.header("location")
    }

    /// A parameter of the redirect that left the server, from its fragment if it has one.
    pub fn returned(&self, name: &str) -> Option<String> {
        let location = Url::parse(self.location()).ok()?;
        let parameters = location.fragment().or(location.query())?;
        form_urlencoded::parse(parameters.as_bytes())
            .find(|pair| pair.0 == name)
            .map(|pair| pair.1.into_owned())
    }

    pub fn code(&self) -> String {
        self.returned("code").unwrap_or_else(|| {
            panic!("no code: {} {} {}", self.reply.status, self.location(), self.heading())
        })
    }
}
