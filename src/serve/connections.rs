//! Accepts connections, speaks HTTP/1.1 or HTTP/2 on each, and drains them at the end.

use std::sync::Arc;
use std::time::Duration;

use axum::BoxError;
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use hyper_util::server::conn::auto::Builder;
use hyper_util::server::graceful::{GracefulShutdown, Watcher};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::requests::Services;
use super::tls::Tls;
use crate::limits::{CONNECTIONS, STREAMS_PER_CONNECTION};

/// How long a client has to send its first bytes, to shake hands, and to finish HTTP/1.1 headers.
const GREETING_TIMEOUT: Duration = Duration::from_secs(10);
/// Pings find peers that vanished, and keep idle watches alive through proxies.
const PING_INTERVAL: Duration = Duration::from_secs(30);
/// How long calls under way get to finish. A client that has stopped reading never would.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(2);
/// h2 hangs up when the unread small messages of a connection, at 256 bytes each, fill half of its
/// window. This leaves room for one on every stream, and for those of cancelled calls whose
/// handlers have yet to drop them.
const CONNECTION_WINDOW: u32 = 3 * 2 * 256 * STREAMS_PER_CONNECTION;

/// Serves `services` until `stop` is cancelled.
pub async fn serve(
    listener: TcpListener,
    tls: Option<Tls>,
    services: Services,
    stop: &CancellationToken,
) {
    let (tls, services) = (tls.map(Arc::new), Arc::new(services));
    let graceful = GracefulShutdown::new();
    let places = Arc::new(Semaphore::new(CONNECTIONS));
    while let Some(accepted) = stop.run_until_cancelled(listener.accept()).await {
        let (socket, peer) = match accepted {
            Ok(accepted) => accepted,
            Err(error) => {
                // Out of file descriptors, most likely, which trying again at once would not cure.
                tracing::warn!(%error, "cannot accept a connection");
                sleep(Duration::from_millis(100)).await;
                continue;
            }
        };
        let Ok(place) = places.clone().try_acquire_owned() else {
            metrics::counter!("roomd_connections_refused_total").increment(1);
            continue;
        };
        let connection = greet(socket, tls.clone(), services.clone(), graceful.watcher());
        tokio::spawn(async move {
            let open = metrics::gauge!("roomd_connections");
            open.increment(1);
            if let Err(error) = connection.await {
                tracing::debug!(%peer, %error, "a connection failed");
            }
            open.decrement(1);
            drop(place);
        });
    }
    drop(listener);
    if timeout(DRAIN_TIMEOUT, graceful.shutdown()).await.is_err() {
        tracing::info!("closing the connections that are still open");
    }
}

async fn greet(
    socket: TcpStream,
    tls: Option<Arc<Tls>>,
    services: Arc<Services>,
    watcher: Watcher,
) -> Result<(), BoxError> {
    socket.set_nodelay(true)?;
    // hyper has no timeout of its own until it knows the protocol.
    timeout(GREETING_TIMEOUT, socket.peek(&mut [0])).await??;
    match tls {
        Some(tls) => {
            let socket = timeout(GREETING_TIMEOUT, tls.acceptor().accept(socket)).await??;
            converse(socket, services, watcher).await
        }
        None => converse(socket, services, watcher).await,
    }
}

async fn converse(
    socket: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    services: Arc<Services>,
    watcher: Watcher,
) -> Result<(), BoxError> {
    let mut builder = Builder::new(TokioExecutor::new());
    builder.http1().timer(TokioTimer::new()).header_read_timeout(GREETING_TIMEOUT);
    builder
        .http2()
        .timer(TokioTimer::new())
        .keep_alive_interval(PING_INTERVAL)
        .max_concurrent_streams(STREAMS_PER_CONNECTION)
        .initial_connection_window_size(CONNECTION_WINDOW)
        // Calls that are cancelled before the daemon has seen them. h2 would hang up after 20.
        .max_pending_accept_reset_streams(STREAMS_PER_CONNECTION as usize);
    let service = service_fn(move |request| services.clone().answer(request));
    watcher.watch(builder.serve_connection(TokioIo::new(socket), service)).await
}
