//! Accepting connections, within limits, until told to stop.

use std::{
    io,
    net::{IpAddr, SocketAddr},
    pin::pin,
    sync::Arc,
    time::Duration,
};

use hyper::{server::conn::http1, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::{TcpListener, TcpSocket, TcpStream},
    sync::Semaphore,
    time::{sleep, timeout},
};
use tokio_io_timeout::TimeoutStream;
use tokio_rustls::TlsAcceptor;
use tokio_util::{sync::CancellationToken, task::TaskTracker};

use super::{hang_up::RunsToItsEnd, service::HttpService, tls};
use crate::{node::Node, upkeep};

/// The request line and all headers together.
const LARGEST_HEAD: usize = 64 * 1024;
const DRAIN_TIME: Duration = Duration::from_secs(15);
/// After the signal to stop, a request that is already on the wire gets this long to arrive.
const LAST_CALL: Duration = Duration::from_millis(250);

pub fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    socket.listen(4096)
}

/// Checks what could stop start-up, and returns the server: a future that ends once it has drained after `stop`.
pub async fn serve(
    node: Arc<Node>,
    listener: TcpListener,
    stop: CancellationToken,
) -> anyhow::Result<impl Future<Output = ()>> {
    // For any task that a view spawns. It fails only if another server in this process has done it.
    let _ = any_spawner::Executor::init_tokio();
    let certificate = tls::Certificate::load(&node.settings.tls)?;
    let acceptor = certificate.clone().map(tls::acceptor).transpose()?;
    let mut background = upkeep::start(&node).await;
    Ok(async move {
        if let Some(certificate) = certificate {
            background.spawn(certificate.watch());
        }
        let (http_service, connections) =
            (Arc::new(HttpService::new(node.clone(), stop.clone())), TaskTracker::new());
        let hang_up = CancellationToken::new();
        let places = Arc::new(Semaphore::new(node.settings.limits.connections));
        while let Some(accepted) = stop.run_until_cancelled(listener.accept()).await {
            match (accepted, places.clone().try_acquire_owned()) {
                (Ok((stream, peer)), Ok(place)) => {
                    let connection = connect(
                        http_service.clone(),
                        acceptor.clone(),
                        stream,
                        peer.ip().to_canonical(),
                        stop.child_token(),
                    );
                    let connection = hang_up.child_token().run_until_cancelled_owned(connection);
                    connections.spawn(async move { (connection.await, place).0 });
                }
                (Ok(_), Err(_)) => tracing::debug!("a connection was refused: limits.connections is reached"),
                (Err(error), _) => {
                    tracing::warn!(%error, "cannot accept a connection");
                    sleep(Duration::from_millis(100)).await;
                }
            }
        }
        drop(listener);
        connections.close();
        if timeout(DRAIN_TIME, connections.wait()).await.is_err() {
            tracing::warn!(
                connections = connections.len(),
                "hanging up on open requests, whose work goes on"
            );
            hang_up.cancel();
            connections.wait().await;
        }
        node.tasks.close();
        node.tasks.wait().await;
        upkeep::stop(&node, background).await;
    })
}

async fn connect(
    http_service: Arc<HttpService>,
    acceptor: Option<TlsAcceptor>,
    stream: TcpStream,
    peer: IpAddr,
    stop: CancellationToken,
) {
    let idle = Duration::from_secs(http_service.node.settings.limits.idle_seconds);
    if stream.set_nodelay(true).is_err() {
        return;
    }
    let mut stream = TimeoutStream::new(stream);
    stream.set_write_timeout(Some(idle));
    let stream = Box::pin(stream);
    let Some(acceptor) = acceptor else {
        return serve_connection(http_service, stream, peer, idle, stop).await;
    };
    if let Ok(Ok(stream)) = timeout(idle, Box::pin(acceptor.accept(stream))).await {
        serve_connection(http_service, Box::new(stream), peer, idle, stop).await;
    }
}

async fn serve_connection(
    http_service: Arc<HttpService>,
    stream: impl AsyncRead + AsyncWrite + Unpin,
    peer: IpAddr,
    idle: Duration,
    stop: CancellationToken,
) {
    let service = service_fn(move |request| {
        RunsToItsEnd::new(http_service.node.clone(), http_service.clone().respond(request, peer))
    });
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(idle).max_buf_size(LARGEST_HEAD).writev(false);
    let mut connection = pin!(http.serve_connection(TokioIo::new(stream), service));
    let last_call = async {
        stop.cancelled().await;
        sleep(LAST_CALL).await;
    };
    let outcome = tokio::select! {
        biased;
        outcome = connection.as_mut() => outcome,
        () = last_call => {
            connection.as_mut().graceful_shutdown();
            connection.await
        }
    };
    if let Err(error) = outcome {
        tracing::debug!(%error, "a connection ended early");
    }
}
