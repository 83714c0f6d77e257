//! A real standby whose replay is paused, behind an address that moves.

use std::{io, time::Duration};

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    sync::watch,
    time::timeout,
};

use crate::support::*;

/// What becomes of open connections when the address moves.
#[derive(Clone, Copy, PartialEq)]
enum Sessions {
    /// As after a failover.
    Cut,
    /// As when a name changes in the DNS.
    Stay,
    /// As behind a pooler, which sets the session up again on the other server.
    Follow,
}

struct Forwarder {
    url: String,
    target: watch::Sender<(u16, Sessions)>,
}

fn port_of(url: &str) -> u16 {
    url::Url::parse(url).unwrap().port().unwrap()
}

impl Forwarder {
    async fn to(server: &str) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("postgres://postgres@{}/postgres?sslmode=disable", listener.local_addr().unwrap());
        let (target, changes) = watch::channel((port_of(server), Sessions::Cut));
        tokio::spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                tokio::spawn(forward(client, changes.clone()));
            }
        });
        Self { url, target }
    }

    fn repoint(&self, server: &str, sessions: Sessions) {
        self.target.send((port_of(server), sessions)).unwrap();
    }
}

async fn forward(mut client: TcpStream, mut target: watch::Receiver<(u16, Sessions)>) -> io::Result<()> {
    let port = target.borrow_and_update().0;
    let mut server = TcpStream::connect(("127.0.0.1", port)).await?;
    let (mut sent, mut question, mut answer) = (Vec::new(), [0; 8192], [0; 8192]);
    loop {
        tokio::select! {
            biased;
            Ok(()) = target.changed() => {
                let (port, sessions) = *target.borrow();
                if sessions == Sessions::Cut {
                    return Ok(());
                }
                if sessions == Sessions::Follow {
                    server = replay(&sent, port).await?;
                }
            }
            length = client.read(&mut question) => match &question[..length?] {
                [] => return Ok(()),
                bytes => {
                    sent.extend(bytes);
                    server.write_all(bytes).await?;
                }
            },
            length = server.read(&mut answer) => match &answer[..length?] {
                [] => return Ok(()),
                bytes => client.write_all(bytes).await?,
            },
        }
    }
}

/// Opens a session that was told the same, and drops its answers.
async fn replay(sent: &[u8], port: u16) -> io::Result<TcpStream> {
    let mut server = TcpStream::connect(("127.0.0.1", port)).await?;
    server.write_all(sent).await?;
    while let Ok(Ok(1..)) = timeout(Duration::from_secs(1), server.read(&mut [0; 8192])).await {}
    Ok(server)
}

/// On several threads, since the forwarder must go on while the test waits for the binary to start.
#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_standby_is_never_believed_and_the_node_recovers_once_the_address_is_right() {
    let mut primary = Postgres::start();
    let address = Forwarder::to(&primary.url).await;
    let (mut app, client, user) =
        Database::Sqlite.with_client_and_user(&[("database_url", &address.url)]).await;
    let installation = app.installation.clone();
    let _server = installation.serve_for(&mut app);
    let revoked = app.link(&client, &user).await;
    let standby = primary.start_standby();
    let new = app.link(&client, &user).await;
    app.revoke(&client, &revoked.refresh).await.expect_success();

    for sessions in [Sessions::Cut, Sessions::Follow] {
        let logged = installation.log().len();
        address.repoint(&standby, sessions);
        // More than once, for each of the token read's connections.
        for _ in 0..3 {
            let replies = [
                app.refresh(&client, &new.refresh).await,
                app.with_bearer("/check", &revoked.access).await,
                app.get("/readyz").await,
            ];
            for reply in replies {
                assert_eq!((reply.status, reply.header("retry-after")), (503, "5"), "{reply:?}");
            }
        }
        let names_the_cause = |line: &str| line.contains("/token") && line.contains("leads to a standby");
        assert!(installation.log()[logged..].lines().any(names_the_cause));
        for command in ["serve", "link list", "backup saved", "key add --role admin"] {
            assert!(installation.run(command).await.complaint().contains("leads to a standby"), "{command}");
        }
        let pooled = cufflink::store::installation::find(app.node.store.read());
        assert!(!matches!(timeout(seconds(3), pooled).await, Ok(Ok(_))));

        address.repoint(&primary.url, Sessions::Stay);
        eventually("the node is ready", async || (app.get("/readyz").await.status == 200).then_some(()))
            .await;
        assert!(app.works(&client, &new).await && !app.works(&client, &revoked).await);
        assert!(app.works(&client, &app.link(&client, &user).await).await);
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn all_connections_follow_the_address_while_the_old_primary_stays_up() {
    let mut primary = Postgres::start();
    let address = Forwarder::to(&primary.url).await;
    let (app, client, user) = Database::Sqlite.with_client_and_user(&[("database_url", &address.url)]).await;
    let revoked = app.link(&client, &user).await;
    let standby = primary.start_standby();
    Session::at(&format!("{standby}/postgres")).await.run("SELECT pg_promote()").await;
    address.repoint(&standby, Sessions::Stay);

    // As when the pools' connections reach the end of their life.
    let mut old = Session::at(&format!("{}/postgres", primary.url)).await;
    let pooled =
        "backend_type = 'client backend' AND pid <> pg_backend_pid() AND query NOT LIKE '%AS loaded%'";
    old.run(&format!("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE {pooled}")).await;
    eventually("the link is revoked", async || {
        (app.revoke(&client, &revoked.refresh).await.status == 200).then_some(())
    })
    .await;
    let new = app.link(&client, &user).await;
    for _ in 0..3 {
        assert!(app.works(&client, &new).await && !app.works(&client, &revoked).await);
    }
}
