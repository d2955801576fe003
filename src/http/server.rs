//! Accepts connections, and lets them finish at shutdown.

use std::{convert::Infallible, pin::pin, sync::Arc, time::Duration};

use axum::body::Body;
use futures_util::FutureExt;
use hyper::{Request, server::conn::http1, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::{
    io::AsyncWriteExt,
    net::{TcpListener, TcpStream},
    sync::watch,
    time::{sleep, timeout},
};

use super::{Front, socket::Socket};

/// Bounds the headers of a request, and so what a connection costs before anything has been checked.
const BUFFER_BYTES: usize = 128 << 10;

/// Serves until `shutdown`, then gives the requests in progress their time to finish.
pub async fn serve(listener: TcpListener, front: Arc<Front>, shutdown: impl Future<Output = ()>) {
    let (stop, stopping) = watch::channel(());
    let mut shutdown = pin!(shutdown);
    loop {
        tokio::select! {
            () = &mut shutdown => break,
            accepted = listener.accept() => match accepted {
                Ok((stream, _)) => drop(tokio::spawn(converse(stream, front.clone(), stopping.clone()))),
                Err(error) => {
                    // Usually there are no file descriptors left, until some connection ends.
                    tracing::warn!(%error, "cannot accept a connection");
                    sleep(Duration::from_millis(100)).await;
                }
            },
        }
    }
    drop((listener, stopping));
    tracing::info!("shutting down");
    stop.send_replace(());
    if timeout(front.app.config.drain_time, stop.closed()).await.is_err() {
        tracing::warn!(connections = stop.receiver_count(), "some requests did not finish in time");
    }
}

/// Serves one connection. Shutdown waits for as long as `stopping` lives.
async fn converse(stream: TcpStream, front: Arc<Front>, mut stopping: watch::Receiver<()>) {
    let patience = front.app.config.client_timeout;
    let mut socket = Socket::new(stream, patience);
    let service =
        service_fn(|request: Request<_>| front.handle(request.map(Body::new)).map(Ok::<_, Infallible>));
    let outcome = {
        let mut builder = http1::Builder::new();
        builder.timer(TokioTimer::new()).header_read_timeout(patience).max_buf_size(BUFFER_BYTES);
        let mut connection = pin!(builder.serve_connection(TokioIo::new(&mut socket), service));
        tokio::select! {
            biased;
            outcome = connection.as_mut() => outcome,
            _ = stopping.changed() => {
                connection.as_mut().graceful_shutdown();
                connection.await
            }
        }
    };
    match outcome {
        Ok(()) => {}
        Err(error) if error.is_timeout() || error.is_parse() => drop(socket.shutdown().await),
        Err(_) => socket.abort(),
    }
}
