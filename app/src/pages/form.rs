use leptos::prelude::*;

use super::site;
use crate::routes::Href;

/// What can be wrong with a form that an end user sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mistake {
    Credentials,
    Email,
    EmailTaken,
    EmailInUse,
    Name,
    PasswordLength,
    CurrentPassword,
    Code,
    UserCode,
    Throttled,
    Disabled,
    Provider,
    /// The account that stands in the way does not have their address.
    ProviderAccount,
    ProviderEmail,
    /// The same, for an account whose password can be reset by mail.
    ProviderEmailOrReset,
}

impl Mistake {
    fn key_and_field(self) -> (&'static str, Option<&'static str>) {
        match self {
            Self::Credentials => ("mistake-credentials", Some("password")),
            Self::Email => ("mistake-email", Some("email")),
            Self::EmailTaken => ("mistake-email-taken", Some("email")),
            Self::EmailInUse => ("mistake-email-in-use", None),
            Self::Name => ("mistake-name", Some("name")),
            Self::PasswordLength => ("mistake-password-length", Some("password")),
            Self::CurrentPassword => ("mistake-current-password", Some("current_password")),
            Self::Code => ("mistake-code", Some("code")),
            Self::UserCode => ("mistake-user-code", Some("user_code")),
            Self::Throttled => ("mistake-throttled", None),
            Self::Disabled => ("mistake-disabled", None),
            Self::Provider | Self::ProviderAccount => ("mistake-provider", None),
            Self::ProviderEmail | Self::ProviderEmailOrReset => ("mistake-provider-email", None),
        }
    }

    fn message(self) -> String {
        let advice = match self {
            Self::ProviderAccount | Self::ProviderEmail => Some("advice-contact"),
            Self::ProviderEmailOrReset => Some("advice-reset"),
            _ => None,
        };
        let keys = [self.key_and_field().0].into_iter().chain(advice);
        keys.map(|key| site().text(key)).collect::<Vec<_>>().join(" ")
    }
}

/// A POST form that carries the CSRF token.
#[component]
pub fn Form(#[prop(into)] action: Href, children: Children) -> AnyView {
    let site = site();
    view! {
        <form method="post" action=site.href(action)>
            <Hidden name="csrf" value=site.csrf.clone() />
            {children()}
        </form>
    }
    .into_any()
}

#[component]
pub fn Hidden(name: &'static str, #[prop(into)] value: String) -> AnyView {
    view! { <input type="hidden" name=name value=value /> }.into_any()
}

#[component]
pub fn Alert(mistake: Option<Mistake>) -> AnyView {
    mistake
        .map(Mistake::message)
        .map(|message| {
            view! {
                <p class="alert" id="mistake" role="alert">
                    {message}
                </p>
            }
        })
        .into_any()
}

#[component]
pub fn Submit(label: &'static str) -> AnyView {
    view! {
        <button type="submit" class="button primary">
            {site().text(label)}
        </button>
    }
    .into_any()
}

#[component]
pub fn ButtonLink(label: &'static str, #[prop(into)] to: Href) -> AnyView {
    view! {
        <a class="button" href=site().href(to)>
            {site().text(label)}
        </a>
    }
    .into_any()
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Input {
    Email,
    NewEmail,
    Name,
    Password,
    FirstPassword,
    CurrentPassword,
    NewPassword,
    Code,
    CodeToKeep,
    UserCode,
}

#[component]
pub fn Field(input: Input, #[prop(optional)] value: String, mistake: Option<Mistake>) -> AnyView {
    let site = site();
    let (name, label, kind, autocomplete) = match input {
        Input::Email => ("email", "field-email", "text", "username"),
        Input::NewEmail => ("email", "field-new-email", "text", "email"),
        Input::Name => ("name", "field-name", "text", "name"),
        Input::Password => ("password", "field-password", "password", "current-password"),
        Input::FirstPassword => ("password", "field-password", "password", "new-password"),
        Input::CurrentPassword => {
            ("current_password", "field-current-password", "password", "current-password")
        }
        Input::NewPassword => ("password", "field-new-password", "password", "new-password"),
        Input::Code => ("code", "field-code", "text", "one-time-code"),
        Input::UserCode => ("user_code", "field-code", "text", "off"),
        Input::CodeToKeep => ("code", "field-code-to-keep", "text", "one-time-code"),
    };
    // Not `type=email`, with which browsers refuse addresses such as renée@example.com.
    let for_address = |value: &'static str| (name == "email").then_some(value);
    let wrong = mistake.is_some_and(|mistake| mistake.key_and_field().1 == Some(name));
    let hint = (autocomplete == "new-password").then(|| site.text("field-password-hint"));
    let described_by = if wrong { Some("mistake") } else { hint.is_some().then_some("hint") };
    view! {
        <div class="field">
            <label for=name>{site.text(label)}</label>
            <input
                id=name
                name=name
                type=kind
                value=value
                autocomplete=autocomplete
                inputmode=for_address("email")
                autocapitalize=for_address("none").or((input == Input::UserCode).then_some("characters"))
                spellcheck=for_address("false")
                dir=if input == Input::Name { "auto" } else { "ltr" }
                required=!matches!(input, Input::Name | Input::CodeToKeep)
                aria-invalid=wrong.then_some("true")
                aria-describedby=described_by
            />
            {hint
                .map(|hint| {
                    view! {
                        <p class="hint" id="hint">
                            {hint}
                        </p>
                    }
                })}
        </div>
    }
    .into_any()
}
