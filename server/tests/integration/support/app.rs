use std::{path::PathBuf, sync::Arc};

use cufflink::{
    base::{clock::Clock, random::Random},
    manage::Manager,
    node::Node,
    settings::{self, Sources},
    web,
};
use reqwest::{RequestBuilder, header::HeaderMap};
use sea_orm::{ConnectionTrait, Statement};
use tempfile::TempDir;
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;

use super::*;

pub type Pairs<'a> = &'a [(&'a str, &'a str)];

pub const JSON: &str = "application/json;charset=UTF-8";
pub const METADATA: &str = "/.well-known/oauth-authorization-server";

/// Nothing listens there.
const NOWHERE: &str = "http://127.0.0.1:1/";

/// Where an installation keeps its data, and how it is set up.
#[derive(Clone)]
pub struct Installation {
    pub folder: Arc<TempDir>,
    pub settings: Vec<(String, String)>,
    pub clock: Clock,
}

impl Installation {
    pub async fn new(database: Database) -> Self {
        let folder = Arc::new(TempDir::new().unwrap());
        let installation = Self { settings: Vec::new(), clock: Clock::system(), folder };
        let data = installation.file("data").display().to_string();
        let installation = installation.with(&[
            ("data_dir", &data),
            ("listen", "127.0.0.1:0"),
            ("google.jwks_url", NOWHERE),
            ("google.risc_url", NOWHERE),
            ("google.token_url", NOWHERE),
        ]);
        match database.create().await {
            Some(url) => installation.with(&[("database_url", &url)]),
            None => installation,
        }
    }

    pub fn with(&self, settings: Pairs<'_>) -> Self {
        let mut installation = self.clone();
        installation
            .settings
            .extend(settings.iter().map(|(name, value)| (name.to_string(), value.to_string())));
        installation
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn database_url(&self) -> Option<&str> {
        self.settings.iter().rfind(|(name, _)| name == "database_url").map(|(_, url)| url.as_str())
    }

    /// Another call starts another node on the same data.
    pub async fn start(&self) -> App {
        let mut settings = settings::load(&Sources { file: None, values: self.settings.clone() }).unwrap();
        let listener = web::bind(settings.listen).unwrap();
        settings.listen = listener.local_addr().unwrap();
        let url = format!("http://{}", settings.listen);
        let node = Node::open(settings, self.clock.clone(), Random::system(), seconds(20)).await.unwrap();
        let stop = CancellationToken::new();
        let server = tokio::spawn(web::serve(node.clone(), listener, stop.clone()).await.unwrap());
        let manager = Manager {
            node: node.clone(),
            actor: "test".into(),
            channel: ::app::data::Channel::Cli,
            role: ::app::data::Role::Admin,
        };
        let key = manager
            .create_key(&::app::data::ApiKeyInput { role: ::app::data::KeyRole::Admin, name: None })
            .await
            .unwrap()
            .key;
        App { url, node, installation: self.clone(), key, http: http_client().build().unwrap(), stop, server }
    }
}

pub fn http_client() -> reqwest::ClientBuilder {
    reqwest::Client::builder()
        .redirect(reqwest::redirect::Policy::none())
        .no_proxy()
        .tls_certs_only([])
        .pool_max_idle_per_host(0)
}

pub struct App {
    pub url: String,
    pub node: Arc<Node>,
    pub installation: Installation,
    /// An admin key.
    pub key: String,
    pub http: reqwest::Client,
    stop: CancellationToken,
    server: JoinHandle<()>,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
}

impl Reply {
    pub async fn to(request: RequestBuilder) -> Self {
        let response = request.send().await.unwrap();
        Self {
            status: response.status().as_u16(),
            headers: response.headers().clone(),
            body: response.text().await.unwrap(),
        }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|_| panic!("not JSON: {self:?}"))
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    /// The body of a reply that must have succeeded.
    #[track_caller]
    pub fn expect_success(&self) -> Value {
        assert!((200..300).contains(&self.status), "{self:?}");
        if self.body.is_empty() { Value::Null } else { self.json() }
    }

    /// As in "400 invalid_grant", or just "200".
    pub fn outcome(&self) -> String {
        let error = serde_json::from_str::<Value>(&self.body)
            .ok()
            .and_then(|json| json["error"].as_str().map(str::to_owned));
        [Some(self.status.to_string()), error].into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}

impl Database {
    pub async fn start(self, settings: Pairs<'_>) -> App {
        Installation::new(self).await.with(settings).start().await
    }
}

impl App {
    pub async fn sqlite() -> Self {
        Self::sqlite_with(&[]).await
    }

    pub async fn sqlite_with(settings: Pairs<'_>) -> Self {
        Database::Sqlite.start(settings).await
    }

    pub async fn stop(self) -> Installation {
        self.stop.cancel();
        self.server.await.unwrap();
        self.node.store.close().await;
        self.installation
    }

    /// The same server after a restart, and where a copy of it as it is now can be started.
    pub async fn back_up(self) -> (Self, Installation) {
        let suffix = self.node.random.id();
        let place = self.stop().await;
        let copy = match place.database_url() {
            Some(url) => {
                let name = url::Url::parse(url).unwrap().path()[1..].to_owned();
                administer_postgres(format!("CREATE DATABASE copy_{suffix} TEMPLATE {name}")).await;
                place.with(&[("database_url", &url.replace(&name, &format!("copy_{suffix}")))])
            }
            None => {
                let copy = place.with(&[("data_dir", &place.file(&suffix).display().to_string())]);
                assert!(place.run(&format!("backup {suffix}.tar.gz")).await.succeeded);
                assert!(copy.run(&format!("restore {suffix}.tar.gz")).await.stdout.contains("come back"));
                copy
            }
        };
        (place.start().await, copy)
    }

    pub fn wait(&self, duration: Duration) {
        self.installation.clock.advance(duration);
    }

    pub fn request(&self, method: &str, path: &str) -> RequestBuilder {
        self.http.request(method.parse().unwrap(), format!("{}{path}", self.url))
    }

    pub async fn get(&self, path: &str) -> Reply {
        Reply::to(self.request("GET", path)).await
    }

    pub async fn post(&self, path: &str, form: Pairs<'_>) -> Reply {
        Reply::to(self.request("POST", path).form(form)).await
    }

    pub async fn api_as(&self, key: &str, method: &str, path: &str, body: Value) -> Reply {
        let request = self.request(method, &format!("/api/v1{path}")).bearer_auth(key);
        Reply::to(if body.is_null() { request } else { request.json(&body) }).await
    }

    pub async fn api(&self, method: &str, path: &str, body: Value) -> Reply {
        self.api_as(&self.key, method, path, body).await
    }

    pub async fn api_get(&self, path: &str) -> Reply {
        self.api("GET", path, Value::Null).await
    }

    pub async fn api_delete(&self, path: &str) {
        self.api("DELETE", path, Value::Null).await.expect_success();
    }

    pub async fn items(&self, path: &str) -> Vec<Value> {
        self.api_get(path).await.expect_success()["items"].as_array().unwrap().clone()
    }

    pub async fn latest_attempt(&self) -> Value {
        self.items("/attempts").await.remove(0)
    }

    pub async fn key_with_role(&self, role: &str) -> String {
        text(&self.api("POST", "/keys", json!({ "role": role })).await.expect_success()["key"])
    }

    pub async fn sql(&self, statement: &str) {
        self.node.store.write().execute_unprepared(statement).await.unwrap();
    }

    pub async fn number(&self, query: &str) -> i64 {
        let db = self.node.store.read();
        db.query_one_raw(Statement::from_string(db.get_database_backend(), query))
            .await
            .unwrap()
            .unwrap()
            .try_get_by_index(0)
            .unwrap()
    }

    pub async fn rows_in(&self, table: &str) -> i64 {
        self.number(&format!("SELECT COUNT(*) FROM {table}")).await
    }

    /// Takes the database away, or brings it back. PostgreSQL drops and refuses every connection.
    pub async fn set_database_down(&self, down: bool) {
        let Some(url) = &self.node.settings.database_url else {
            let [from, to] = if down { ["installation", "away"] } else { ["away", "installation"] };
            return self.sql(&format!("ALTER TABLE {from} RENAME TO {to}")).await;
        };
        let name = url::Url::parse(url.expose()).unwrap().path()[1..].to_owned();
        administer_postgres(format!("ALTER DATABASE {name} ALLOW_CONNECTIONS {}", !down)).await;
        administer_postgres(format!(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'"
        ))
        .await;
    }
}
