use proptest::prelude::*;

use super::*;

#[test]
fn everything_in_the_dashboard_and_the_api_needs_a_permission() {
    for route in ALL {
        for (method, access) in route.methods {
            let is_in_dashboard = route.section() == admin::Overview::ROUTE.section();
            let is_in_api = route.path.starts_with(API_BASE) && *route != openapi::Document::ROUTE;
            assert_eq!(matches!(access, Access::Operator(_)), is_in_dashboard, "{method:?} {}", route.path);
            assert_eq!(matches!(access, Access::Api(_)), is_in_api, "{method:?} {}", route.path);
        }
    }
}

#[test]
fn no_route_that_another_origin_may_call_reads_a_cookie() {
    for route in ALL.iter().filter(|route| route.is(Trait::CrossOrigin) || route.is(Trait::Busy)) {
        let is_cookieless = |(_, access): &(_, _)| matches!(access, Access::Public | Access::Protocol);
        assert!(route.methods.iter().all(is_cookieless), "{}", route.path);
    }
}

#[test]
fn the_routes_of_a_section_are_logged_and_shared_alike() {
    let on_the_wire = |route: &Route| [Trait::CrossOrigin, Trait::Busy, Trait::Polled].map(|it| route.is(it));
    for route in ALL {
        let mut neighbours = ALL.iter().filter(|other| other.section() == route.section());
        assert!(neighbours.all(|other| on_the_wire(other) == on_the_wire(route)), "{}", route.path);
    }
}

#[test]
fn each_route_is_found_at_its_own_path() {
    for route in ALL {
        assert_eq!(Route::at(&route.path.replace(['{', '}'], "x")), Some(*route));
    }
    assert_eq!(["", "/admin/", "/link/", "/link/a/b", "//admin"].map(Route::at), [None; 5]);
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn any_text_stays_one_segment_and_one_value(id in "\\PC{0,9}[a-z/?#&%]", value in "\\PC{0,12}") {
        let href = admin::DeleteUser(&id).href().with("q", &value);
        prop_assert_eq!(Href::parse(href.as_str()), Some(href.clone()));
        let decoded = |text: &str| form_urlencoded::parse(text.as_bytes()).into_owned().collect::<Vec<_>>();
        prop_assert_eq!(decoded(href.parameter().unwrap()), [(id, String::new())]);
        prop_assert_eq!(decoded(href.as_str().split_once('?').unwrap().1), [("q".to_owned(), value)]);
    }
}
