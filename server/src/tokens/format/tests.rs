use proptest::prelude::*;

use super::*;

fn codec(installation: u8) -> TokenCodec {
    let random = Random::system();
    TokenCodec::new(vec![installation; 8], &[installation; 32], Arc::new(Keyring::generate(random)), random)
}

/// With a UUID for the user, a generated client id, and the scopes of a smart-home action.
fn google_link() -> LinkCopy {
    let now = Time(1_800_000_000_000);
    LinkCopy {
        user_id: "0190a2b4-7c3e-7f10-8a55-3d2f6b9e1c47".into(),
        user_created_at: now,
        client_id: format!("google-{}", "ab".repeat(12)).into(),
        client_created_at: now,
        method: Method::Streamlined,
        scope: "email profile devices".into(),
        resource: None,
        rotates: false,
        created_at: now,
    }
}

fn access(generation: i64, narrowed_scope: Option<String>) -> AccessToken {
    AccessToken { link_id: "ab".repeat(12).into(), generation, expires_at: Time(5000), narrowed_scope }
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn an_access_token_opens_to_what_was_sealed(generation: i64, scope in prop::option::of("[!-~ ]{1,90}")) {
        let (codec, sealed) = (codec(1), access(generation, scope));
        let opened = codec.read(&codec.access(&sealed).unwrap(), Time(0)).unwrap();
        prop_assert!(matches!(opened, Some(Token::Access(opened)) if opened == sealed));
    }

    #[test]
    fn a_mangled_token_is_unknown_and_never_a_fault(place: prop::sample::Index, other in "[!-~]?", kind in 0..3usize) {
        let codec = codec(1);
        let token = [codec.code(), codec.new_link_token(&google_link()).1, codec.access(&access(0, None)).unwrap()][kind].clone();
        let mut mangled = token.expose().to_owned();
        let place = 4 + place.index(mangled.len() - 4);
        mangled.replace_range(place..=place, &other);
        prop_assume!(mangled != token.expose());
        prop_assert!(matches!(codec.read(&mangled.into(), Time(0)), Ok(None)));
    }

    #[test]
    fn a_body_with_a_right_checksum_forges_no_access_token(body in prop::collection::vec(any::<u8>(), 0..120)) {
        let codec = codec(1);
        prop_assert!(matches!(codec.read(&codec.wrap(ACCESS, &[&body]), Time(0)), Ok(None)));
    }

    #[test]
    fn only_the_mint_can_move_a_refresh_token_on(position in 1u32.., guess: [u8; 32]) {
        let codec = codec(1);
        let first = codec.new_link_token(&google_link()).1;
        let Ok(Some(Token::Refresh(token))) = codec.read(&first, Time(0)) else { panic!("unreadable") };
        let rotated = codec.read(&codec.rotated(&token, position), Time(0)).unwrap();
        prop_assert!(matches!(rotated, Some(Token::Refresh(next)) if next.position == position && next.first == first));
        let forged = codec.wrap(REFRESH, &[&token.body, &position.to_be_bytes(), &guess]);
        prop_assert!(matches!(codec.read(&forged, Time(0)), Ok(Some(Token::Refresh(read))) if read.first != first));
        prop_assert_eq!(codec.link_copy(&forged), None);
    }

    #[test]
    fn a_token_has_its_copy_unless_that_would_pass_512_characters(scope in "[!-~ ]{0,400}", rotates: bool) {
        let (codec, copy) = (codec(1), LinkCopy { scope, rotates, ..google_link() });
        let first = codec.new_link_token(&copy).1;
        let Ok(Some(Token::Refresh(token))) = codec.read(&first, Time(0)) else { panic!("unreadable") };
        let longest = if rotates { codec.rotated(&token, 1) } else { first.clone() };
        prop_assert!(longest.expose().len() <= 512);
        match codec.link_copy(&first) {
            Some(read) => prop_assert_eq!(read, copy),
            None => prop_assert!(copy.scope.len() > 180),
        }
    }

    #[test]
    fn no_changed_token_has_a_copy(place: prop::sample::Index, change in 1u8..) {
        let codec = codec(1);
        let mut bytes = unwrap(codec.new_link_token(&google_link()).1.expose()).unwrap().1;
        let body = &mut bytes[8..];
        prop_assert_eq!(codec.link_copy(&codec.wrap(IMPLICIT, &[body])), None);
        body[place.index(body.len())] ^= change;
        prop_assert_eq!(codec.link_copy(&codec.wrap(REFRESH, &[body])), None);
    }
}

#[test]
fn a_usual_google_token_stays_under_255_characters() {
    let token = codec(1).new_link_token(&google_link()).1;
    assert!(token.expose().len() < 255 && codec(1).link_copy(&token).is_some());
}

#[test]
fn the_copys_encoding_never_changes() {
    let methods = [
        Method::Code,
        Method::Implicit,
        Method::Streamlined,
        Method::AppFlip,
        Method::Device,
        Method::PromptNone,
    ];
    for (number, method) in (0..).zip(methods) {
        let copy = LinkCopy {
            user_id: "u".into(),
            user_created_at: Time(1),
            client_id: "c".into(),
            client_created_at: Time(2),
            method,
            scope: "s".into(),
            resource: Some("r".into()),
            rotates: true,
            created_at: Time(3),
        };
        assert_eq!(
            postcard::to_allocvec(&copy).unwrap(),
            [1, b'u', 2, 1, b'c', 4, number, 1, b's', 1, 1, b'r', 1, 6]
        );
    }
}

#[test]
fn another_installations_token_is_recognised_as_such() {
    assert!(matches!(
        codec(1).read(&codec(2).new_link_token(&google_link()).1, Time(0)),
        Err(ReadError::OtherInstallation)
    ));
}
