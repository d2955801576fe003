//! Accepts connections, and lets them finish at shutdown.

use std::{
    convert::Infallible,
    pin::{Pin, pin},
    sync::Arc,
    task::{Context, Poll},
    time::Duration,
};

use axum::body::{Body, Bytes, HttpBody};
use futures_util::FutureExt;
use http_body::{Frame, SizeHint};
use hyper::{Request, server::conn::http1, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::{
    io::AsyncWriteExt,
    net::{TcpListener, TcpStream},
    sync::watch,
    time::{sleep, timeout},
};

use super::{
    Front,
    crowd::{BUFFER_BYTES, Crowd, Member},
    socket::Socket,
};

/// The body of an answer. When the connection has had all of it, it waits for the next request.
struct Last {
    body: Body,
    member: Arc<Member>,
}

/// Serves until `shutdown`, then gives the requests in progress their time to finish.
pub async fn serve(
    listener: TcpListener,
    front: Arc<Front>,
    open_files: usize,
    shutdown: impl Future<Output = ()>,
) {
    let (stop, stopping) = watch::channel(());
    let crowd = Crowd::new(front.app.config.memory_bytes, open_files);
    let mut shutdown = pin!(shutdown);
    loop {
        tokio::select! {
            () = &mut shutdown => break,
            accepted = listener.accept() => match accepted {
                Ok((stream, _)) => {
                    tokio::spawn(converse(stream, Arc::new(crowd.join()), front.clone(), stopping.clone()));
                }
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
async fn converse(
    stream: TcpStream,
    member: Arc<Member>,
    front: Arc<Front>,
    mut stopping: watch::Receiver<()>,
) {
    let config = &front.app.config;
    let mut socket = Socket::new(stream, config.client_timeout, &member);
    let service = service_fn(|request: Request<_>| {
        member.begin_request();
        let response = front.handle(request.map(Body::new));
        response
            .map(|response| Ok::<_, Infallible>(response.map(|body| Last { body, member: member.clone() })))
    });
    let outcome = {
        let mut builder = http1::Builder::new();
        // This timer runs from the end of the last answer. The socket has a shorter one, from the first byte of a request.
        builder.timer(TokioTimer::new()).header_read_timeout(config.idle_timeout).max_buf_size(BUFFER_BYTES);
        let mut connection = pin!(builder.serve_connection(TokioIo::new(&mut socket), service));
        let closing = async {
            tokio::select! {
                _ = stopping.changed() => {}
                () = member.dismissed() => {}
            }
        };
        tokio::select! {
            biased;
            outcome = connection.as_mut() => outcome,
            () = closing => {
                connection.as_mut().graceful_shutdown();
                connection.await
            }
        }
    };
    match outcome {
        Ok(()) => {}
        Err(error) if error.is_timeout() || error.is_parse() || member.is_within_head() => {
            drop(socket.shutdown().await);
        }
        Err(_) => socket.abort(),
    }
}

impl HttpBody for Last {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        Pin::new(&mut self.body).poll_frame(cx)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

impl Drop for Last {
    fn drop(&mut self) {
        self.member.end_request();
    }
}
