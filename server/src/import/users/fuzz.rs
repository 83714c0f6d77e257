//! Seeded damage to the sample exports and hashes. `CUFFLINK_FUZZ_CASES` makes the run longer.

use std::{fs, path::Path, sync::LazyLock};

use proptest::{prelude::*, sample::Index, test_runner::Config};

use super::{
    HashConfig, Options,
    reader::{Reader, Reading, vocabulary},
};
use crate::{
    base::{clock::Time, password_hash::StoredHash, random::Random, validation},
    import::source,
};

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");
const FRAGMENTS: [&str; 24] = [
    "\"",
    "'",
    ",",
    "\n",
    "\r",
    "\0",
    "$",
    "{",
    "}",
    "[",
    "]",
    ":",
    ".",
    "=",
    "\\",
    "\\ud800",
    "é",
    "\u{feff}",
    "0",
    "-1",
    "99999999999999999999",
    "4294967296",
    "null",
    "{\"a\":",
];

static EXPORTS: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let entries = fs::read_dir(Path::new(FIXTURES).join("exports")).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.iter().map(|path| fs::read(path).unwrap()).collect()
});

static HASHES: LazyLock<Vec<String>> = LazyLock::new(|| {
    let mut file = csv::Reader::from_path(Path::new(FIXTURES).join("hashes.csv")).unwrap();
    file.records().map(|row| row.unwrap()[3].to_owned()).collect()
});

type Damage = (u8, Index, Index, u8);

fn damaged(mut bytes: Vec<u8>, damages: &[Damage]) -> Vec<u8> {
    for (kind, place, other, byte) in damages {
        let start = place.index(bytes.len() + 1);
        let end = bytes.len().min(start + other.index(12));
        let replacement = match kind % 8 {
            0 => vec![*byte],
            1 => Vec::new(),
            2 => bytes[other.index(bytes.len() + 1)..].iter().copied().take((*byte).into()).collect(),
            3 if byte % 4 == 0 => return bytes[..start].to_vec(),
            _ => FRAGMENTS[usize::from(*byte) % FRAGMENTS.len()].into(),
        };
        bytes.splice(start..if kind % 2 == 0 { start } else { end }, replacement);
    }
    bytes
}

fn config() -> Config {
    let cases = std::env::var("CUFFLINK_FUZZ_CASES").map_or(1000, |cases| cases.parse().unwrap());
    Config { cases, ..crate::seeded() }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_damaged_export_gives_only_users_who_can_be_stored(
        file in any::<Index>(),
        damages in prop::collection::vec(any::<Damage>(), 1..5),
    ) {
        let firebase = HashConfig::read(&Path::new(FIXTURES).join("exports/firebase.config")).ok();
        let options = Options { firebase, ..Options::default() };
        let (mut reader, mut users) = (Reader::new(&options, Random::system(), Time(0)), Vec::new());
        let bytes = damaged(file.get(&EXPORTS).clone(), &damages);
        drop(source::read(bytes.as_slice(), &vocabulary(&options.choices), &mut |row, _| {
            if let Ok(Reading::User(candidate)) = reader.read(row) {
                users.push(candidate.user);
            }
            true
        }));
        for user in users {
            prop_assert!(validation::email("email", user.email.as_deref().unwrap_or_default()).is_ok() && validation::id("id", &user.id).is_ok());
            prop_assert!(user.password_hash.is_none_or(|hash| StoredHash::parse(&hash).is_ok()));
        }
    }

    #[test]
    fn a_damaged_hash_never_matches_another_password(
        hash in any::<Index>(),
        damages in prop::collection::vec(any::<Damage>(), 1..3),
    ) {
        let bytes = damaged(hash.get(&HASHES).clone().into(), &damages);
        let text = String::from_utf8_lossy(&bytes);
        prop_assert!(!StoredHash::parse(&text).is_ok_and(|hash| hash.verify(b"")), "{text}");
    }
}
