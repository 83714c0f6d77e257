use proptest::prelude::*;

use super::*;

fn codec(installation: u8) -> TokenCodec {
    let random = Random::system();
    TokenCodec::new(vec![installation; 8], &[installation; 32], Arc::new(Keyring::generate(random)), random)
}

fn access(generation: i64, narrowed_scope: Option<String>) -> AccessToken {
    AccessToken { link_id: "ab".repeat(12), generation, expires_at: Time(5000), narrowed_scope }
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
        let token = [codec.code(), codec.new_link_token(false).1, codec.access(&access(0, None)).unwrap()][kind].clone();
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
        let first = codec.new_link_token(false).1;
        let Ok(Some(Token::Refresh(token))) = codec.read(&first, Time(0)) else { panic!("unreadable") };
        let rotated = codec.read(&codec.rotated(&token, position), Time(0)).unwrap();
        prop_assert!(matches!(rotated, Some(Token::Refresh(next)) if next.position == position && next.first == first));
        let forged = codec.wrap(REFRESH, &[&token.body, &position.to_be_bytes(), &guess]);
        prop_assert!(matches!(codec.read(&forged, Time(0)), Ok(None)));
    }
}

#[test]
fn another_installations_token_is_recognised_as_such() {
    assert!(matches!(
        codec(1).read(&codec(2).new_link_token(false).1, Time(0)),
        Err(ReadError::OtherInstallation)
    ));
}
