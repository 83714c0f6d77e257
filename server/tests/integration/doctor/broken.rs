//! Each check speaks up about the fault that it is for, and no other check does.

use super::{
    Patient, Run, faults,
    proxy::{Fault, tampered},
};

async fn assert_diagnosed(faults: Vec<Fault>) {
    let findings = faults.iter().flat_map(|fault| fault.findings).copied();
    let mut expected: Vec<_> = findings.chain(["warn https"]).collect();
    expected.sort_unstable();
    let (patient, _) = tampered(faults).await;

    let run = patient.run_checks(&[]).await;

    assert_eq!(run.with_status(&["fail", "warn"]), expected, "{}", run.stdout);
    assert_eq!(run.exit, Some(1));
    for check in run.checks().iter().filter(|check| check["status"] == "fail") {
        for part in ["expected", "received", "harm", "fix"] {
            assert!(check[part].as_str().is_some_and(|text| !text.is_empty()), "no {part} in {check}");
        }
    }
}

macro_rules! broken_servers {
    ($($name:ident),* $(,)?) => {
        const SERVERS: &[fn() -> Vec<Fault>] = &[$(faults::$name),*];
        $(
            #[tokio::test(flavor = "multi_thread", worker_threads = 2)]
            async fn $name() {
                assert_diagnosed(faults::$name()).await;
            }
        )*
    };
}

broken_servers![
    no_metadata,
    closed_door,
    no_code,
    no_exchange,
    careless_pages,
    malformed_replies,
    missing_guards,
    lasting_jwts,
    no_refresh_tokens,
    strict_rotation,
    only_the_newest_counts,
];

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn every_check_has_a_broken_server_and_a_line_in_the_docs() {
    let docs = include_str!("../../../../docs/doctor.md");
    let findings = SERVERS.iter().flat_map(|server| server()).flat_map(|fault| fault.findings);
    let mut covered: Vec<_> = findings.filter_map(|finding| finding.split(' ').nth(1)).collect();
    // These two are broken in `certificates`.
    covered.extend(["https", "certificate"]);

    let run = Run::of(Patient::direct().await.command(&["--json"])).await;

    assert!(run.checks().len() >= 40);
    for check in run.checks() {
        let id = check["id"].as_str().unwrap();
        assert!(covered.contains(&id), "no server fails {id}");
        assert!(docs.contains(&format!("| `{id}` |")), "{id} is not documented");
    }
}
