//! Adding parameters to an address.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

/// A space becomes `%20`, which every decoder reads alike.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub fn escape(text: &str) -> String {
    utf8_percent_encode(text, RESERVED).to_string()
}

/// Adds parameters to an address's query, or as its fragment.
pub fn with_parameters(address: &str, in_fragment: bool, parameters: &[(&str, Option<&str>)]) -> String {
    let present = parameters.iter().filter_map(|(name, value)| Some(format!("{name}={}", escape((*value)?))));
    let separator = match (in_fragment, address.contains('?')) {
        (true, _) => '#',
        (false, true) => '&',
        (false, false) => '?',
    };
    format!("{address}{separator}{}", present.collect::<Vec<_>>().join("&"))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use url::Url;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_parameter_comes_back_unchanged(state in ".{0,40}") {
            let url = Url::parse(&with_parameters("https://app.example/back?a=1", false, &[("state", Some(&state))])).unwrap();
            prop_assert_eq!(url.query_pairs().into_owned().collect::<Vec<_>>(), [("a".into(), "1".into()), ("state".into(), state)]);
        }
    }
}
