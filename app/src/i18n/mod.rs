//! Translations of everything that an end user reads.

mod negotiate;
#[cfg(test)]
mod tests;

use std::{collections::BTreeMap, sync::Arc};

use fluent_bundle::{FluentArgs, FluentResource, concurrent::FluentBundle};
use include_dir::{Dir, include_dir};
use unic_langid::{CharacterDirection, LanguageIdentifier};

static SHIPPED: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/locales");
const ENGLISH: &str = "en";

#[derive(Debug, thiserror::Error)]
pub enum TranslationError {
    #[error("{0}.ftl is not named for a language tag, as pt-BR.ftl is")]
    BadTag(String),
    #[error("{tag}.ftl, line {line}: {problem}")]
    Syntax { tag: String, line: usize, problem: String },
    #[error("{tag}.ftl has the key `{key}`, which no page uses")]
    UnknownKey { tag: String, key: String },
}

struct Language {
    tag: LanguageIdentifier,
    /// The tag with its likely script and region, as negotiation compares them.
    likely: LanguageIdentifier,
    bundle: FluentBundle<FluentResource>,
}

impl Language {
    fn new(tag: LanguageIdentifier) -> Self {
        let likely = negotiate::likely(&tag);
        let mut bundle = FluentBundle::new_concurrent(vec![tag.clone()]);
        // Direction marks around names matter in right-to-left text, and only get in the way elsewhere.
        bundle.set_use_isolating(likely.character_direction() == CharacterDirection::RTL);
        Self { tag, likely, bundle }
    }

    fn format(&self, key: &str, arguments: &FluentArgs<'_>) -> Option<String> {
        let pattern = self.bundle.get_message(key)?.value()?;
        Some(self.bundle.format_pattern(pattern, Some(arguments), &mut Vec::new()).into_owned())
    }
}

/// Every language on offer. English is first, and fills the gaps of the others.
pub struct Translations {
    languages: Vec<Language>,
}

impl Translations {
    /// The shipped languages, with an operator's `(tag, Fluent source)` files laid over them.
    pub fn load(overrides: Vec<(String, String)>) -> Result<Arc<Self>, TranslationError> {
        let mut sources: Vec<(String, String)> = shipped().collect();
        sources.sort_by_key(|(tag, _)| tag != ENGLISH);
        let mut translations = Self { languages: Vec::new() };
        for (tag, source) in sources.into_iter().chain(overrides) {
            translations.add(tag, source)?;
        }
        Ok(Arc::new(translations))
    }

    fn add(&mut self, tag: String, source: String) -> Result<(), TranslationError> {
        let language = tag.parse().map_err(|_| TranslationError::BadTag(tag.clone()))?;
        let resource = parse(&tag, source)?;
        if let Some(english) = self.languages.first()
            && let Some(key) = keys(&resource).find(|key| !english.bundle.has_message(key))
        {
            return Err(TranslationError::UnknownKey { tag, key: key.to_owned() });
        }
        let known = self.languages.iter().position(|known| known.tag == language);
        let index = known.unwrap_or_else(|| {
            self.languages.push(Language::new(language));
            self.languages.len() - 1
        });
        self.languages[index].bundle.add_resource_overriding(resource);
        Ok(())
    }

    pub fn tags(&self) -> Vec<String> {
        self.languages.iter().map(|language| language.tag.to_string()).collect()
    }

    /// The best language for `preferred`, then for an `Accept-Language` header, then English.
    pub fn negotiate(self: &Arc<Self>, preferred: Option<&str>, accept_language: &str) -> Locale {
        let offered: Vec<_> = self.languages.iter().map(|language| &language.likely).collect();
        let mut wanted = preferred.into_iter().chain(negotiate::by_weight(accept_language));
        let index = wanted.find_map(|tag| negotiate::best(tag, &offered)).unwrap_or(0);
        Locale { translations: self.clone(), index }
    }
}

fn shipped() -> impl Iterator<Item = (String, String)> {
    SHIPPED.files().filter_map(|file| {
        Some((file.path().file_stem()?.to_str()?.to_owned(), file.contents_utf8()?.to_owned()))
    })
}

fn parse(tag: &str, source: String) -> Result<FluentResource, TranslationError> {
    FluentResource::try_new(source).map_err(|(resource, errors)| {
        let offset = errors.first().map_or(0, |error| error.pos.start);
        let before = resource.source().bytes().take(offset);
        TranslationError::Syntax {
            tag: tag.to_owned(),
            line: before.filter(|byte| *byte == b'\n').count() + 1,
            problem: errors.first().map(ToString::to_string).unwrap_or_default(),
        }
    })
}

fn keys(resource: &FluentResource) -> impl Iterator<Item = &str> {
    resource.entries().filter_map(|entry| match entry {
        fluent_syntax::ast::Entry::Message(message) => Some(message.id.name),
        _ => None,
    })
}

/// One reader's language.
#[derive(Clone)]
pub struct Locale {
    translations: Arc<Translations>,
    index: usize,
}

impl Locale {
    fn language(&self) -> &Language {
        &self.translations.languages[self.index]
    }

    pub fn tag(&self) -> String {
        self.language().tag.to_string()
    }

    /// Each language's tag, and its message under `name_key`. The tag stands in for that, since English would not do.
    pub fn offered(&self, name_key: &str) -> Vec<(String, String)> {
        let named = |language: &Language| {
            let tag = language.tag.to_string();
            (tag.clone(), language.format(name_key, &FluentArgs::new()).unwrap_or(tag))
        };
        self.translations.languages.iter().map(named).collect()
    }

    pub fn is_right_to_left(&self) -> bool {
        self.language().likely.character_direction() == CharacterDirection::RTL
    }

    pub fn text(&self, key: &str, values: &[(&str, &str)]) -> String {
        let arguments: FluentArgs<'_> = values.iter().copied().collect();
        self.language()
            .format(key, &arguments)
            .or_else(|| self.translations.languages.first()?.format(key, &arguments))
            .unwrap_or_else(|| key.to_owned())
    }

    /// The operator's own translation for this language, from texts keyed by language tag.
    pub fn choose<'a>(&self, texts: &'a BTreeMap<String, String>) -> Option<&'a str> {
        let (tags, texts): (Vec<_>, Vec<_>) = texts
            .iter()
            .filter_map(|(tag, text)| Some((negotiate::likely(&tag.parse().ok()?), text)))
            .unzip();
        let index = negotiate::best(&self.tag(), &tags.iter().collect::<Vec<_>>())?;
        texts.get(index).map(|text| text.as_str())
    }
}

pub fn is_language_tag(tag: &str) -> bool {
    tag.parse::<LanguageIdentifier>().is_ok()
}
