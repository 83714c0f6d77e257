use gloo_net::http::Request;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

/// How an island reaches the admin API, on the operator's session.
#[derive(Clone, Serialize, Deserialize)]
pub struct Api {
    pub base_path: String,
    pub csrf: String,
}

#[derive(Deserialize)]
struct Items<T> {
    items: Vec<T>,
}

impl Api {
    /// None on any failure, after which the page simply stays as it is.
    pub(super) async fn list<T: DeserializeOwned>(
        &self,
        what: &str,
        query: &[(&str, &str)],
    ) -> Option<Vec<T>> {
        let request = Request::get(&format!("{}/api/v1/{what}", self.base_path)).query(query.iter().copied());
        let reply = request.header("x-csrf-token", &self.csrf).send().await.ok()?;
        Some(reply.json::<Items<T>>().await.ok()?.items)
    }

    pub(super) fn page(&self, section: &str, id: &str) -> String {
        let escape = |byte: u8| {
            if byte.is_ascii_alphanumeric() { char::from(byte).to_string() } else { format!("%{byte:02X}") }
        };
        format!("{}/admin/{section}/{}", self.base_path, id.bytes().map(escape).collect::<String>())
    }
}
