//! Lets the operator sign in with a real browser, where the doctor cannot.

use std::{
    io::{BufRead, Read, stdin},
    time::Duration,
};

use tokio::{sync::oneshot, time::timeout};
use url::Url;

use super::verdict::{Verdict, fail};

const QUERY_TIMEOUT: Duration = Duration::from_secs(600);
const LONGEST_LINE: u64 = 64 * 1024;

/// Talks on standard error, so that standard output holds only the report.
pub async fn ask(address: &Url) -> Verdict<Url> {
    eprintln!("Open this address in a browser, sign in and agree:\n\n{address}\n");
    eprintln!("The browser ends at Google, which did not ask for this link and may show an error.");
    eprintln!("Paste that page's whole address here, and press Enter:");
    let (sender, receiver) = oneshot::channel();
    // A read cannot be cancelled, and the runtime would wait for it at exit if it ran on a blocking task.
    std::thread::spawn(move || {
        let mut line = String::new();
        sender.send(stdin().lock().take(LONGEST_LINE).read_line(&mut line).map(|_| line))
    });
    let expected = "the address at which the browser ended, pasted back";
    match timeout(QUERY_TIMEOUT, receiver).await {
        Ok(Ok(Ok(line))) if !line.trim().is_empty() => {
            Url::parse(line.trim()).map_err(|_| fail(expected, "text that is not an address"))
        }
        _ => Err(fail(expected, "nothing; pass --email to sign in without a browser")),
    }
}
