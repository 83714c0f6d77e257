//! Form-encoded parameters as RFC 6749 §3.1 reads them: empty is absent, unknown is ignored, repeated is an error.

use std::borrow::Cow;

use app::data::Cause;
use percent_encoding::percent_decode;

use crate::attempts::refusal::Refusal;

const LONGEST_VALUE: usize = 4096;
const LONGEST_ASSERTION: usize = 16_384;

/// The parameters that could not be used, each with its problem.
#[derive(Default)]
pub struct InvalidParameters(Vec<(&'static str, &'static str)>);

impl InvalidParameters {
    pub fn check(&self) -> Result<(), Refusal> {
        self.check_where(|_| true)
    }

    pub fn check_where(&self, matters: impl Fn(&str) -> bool) -> Result<(), Refusal> {
        match self.0.iter().find(|(name, _)| matters(name)) {
            None => Ok(()),
            Some(("resource", problem)) => {
                Err(Refusal::mismatch(Cause::UnknownResource, "one resource", format!("resource {problem}")))
            }
            Some((name, problem)) => {
                Err(Refusal::receiving(Cause::MalformedRequest, format!("{name} {problem}")))
            }
        }
    }

    /// Keeps the first of a repeated parameter, which still tells who is calling.
    pub(crate) fn fill<T: From<String>>(&mut self, name: &'static str, slot: &mut Option<T>, encoded: &[u8]) {
        let longest = if name.ends_with("assertion") { LONGEST_ASSERTION } else { LONGEST_VALUE };
        let problem = match decode(encoded) {
            Some(_) if slot.is_some() => "is repeated",
            Some(value) if value.len() > longest => "is too long",
            Some(value) => return *slot = Some(value.into_owned().into()),
            None => "is not valid text",
        };
        self.0.push((name, problem));
    }
}

/// Unlike the usual decoders, refuses bytes that are not UTF-8 instead of replacing them.
pub(crate) fn decode(encoded: &[u8]) -> Option<Cow<'_, str>> {
    // Tokens and names need no decoding. A fold, unlike `any`, compares many bytes at once.
    if !encoded.iter().fold(false, |found, byte| found | matches!(byte, b'%' | b'+' | 0)) {
        return str::from_utf8(encoded).ok().map(Cow::Borrowed);
    }
    let text = if encoded.contains(&b'+') {
        let spaced: Vec<u8> = encoded.iter().map(|byte| if *byte == b'+' { b' ' } else { *byte }).collect();
        percent_decode(&spaced).decode_utf8().ok()?.into_owned().into()
    } else {
        percent_decode(encoded).decode_utf8().ok()?
    };
    (!text.contains('\0')).then_some(text)
}

pub(crate) fn is_repeat<'a>(earlier: &mut Option<&'a [u8]>, value: &'a [u8]) -> bool {
    earlier.replace(value).is_some_and(|earlier| decode(earlier) == decode(value))
}

pub(crate) fn pairs(encoded: &[u8]) -> impl Iterator<Item = (Cow<'_, str>, &[u8])> {
    encoded.trim_ascii_end().split(|byte| *byte == b'&').filter_map(|pair| {
        let (name, value) = pair.split_at(pair.iter().position(|byte| *byte == b'=')?);
        Some((decode(name)?, value.get(1..).filter(|value| !value.is_empty())?))
    })
}

/// Declares a request with its parameters, all optional, and how to read it from a query or a body.
macro_rules! parameters {
    ($(#[$meta:meta])* pub struct $name:ident { $($field:ident: $kind:ty,)* }) => {
        $(#[$meta])*
        #[derive(Default)]
        pub struct $name {
            $(pub $field: Option<$kind>,)*
            invalid: $crate::oauth::parameters::InvalidParameters,
        }

        impl $name {
            pub fn parse(encoded: &[u8]) -> Self {
                let mut request = Self::default();
                let mut resource = None;
                for (name, value) in $crate::oauth::parameters::pairs(encoded) {
                    match name.as_ref() {
                        // RFC 8707 lets it repeat, and some agents add it to an address that has it already.
                        "resource" if $crate::oauth::parameters::is_repeat(&mut resource, value) => {}
                        $(stringify!($field) => request.invalid.fill(stringify!($field), &mut request.$field, value),)*
                        _ => {}
                    }
                }
                request
            }
        }
    };
}
pub(crate) use parameters;

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    parameters! {
        pub struct Sample { state: String, scope: String, }
    }

    fn encode(pairs: &[(&str, &str)]) -> String {
        form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish()
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_value_arrives_unchanged_among_unknown_and_empty_ones(state in "[^\0]{1,60}", noise in ".{0,9}") {
            let encoded = encode(&[("x", &noise), ("scope", ""), ("state", &state), ("x", &noise)]);
            let sample = Sample::parse(encoded.as_bytes());
            prop_assert_eq!((sample.invalid.check(), sample.state, sample.scope), (Ok(()), Some(state), None));
        }

        #[test]
        fn a_repeat_is_a_flaw(first in "[^\0]{1,9}", second in ".{1,9}") {
            let sample = Sample::parse(encode(&[("state", &first), ("state", &second)]).as_bytes());
            prop_assert!(sample.invalid.check().is_err());
        }

        #[test]
        fn any_bytes_are_kept_exactly_or_flagged(bytes in prop::collection::vec(any::<u8>(), 1..6)) {
            let value = percent_encoding::percent_encode(&bytes, percent_encoding::NON_ALPHANUMERIC);
            let sample = Sample::parse(format!("state={value}").as_bytes());
            match sample.state {
                Some(state) => prop_assert_eq!(state.into_bytes(), bytes),
                None => prop_assert!(sample.invalid.check().is_err()),
            }
        }
    }
}
