//! Starts and stops the service.

use std::{io::IsTerminal, process::ExitCode};

use tokio::net::TcpListener;

use super::{
    Failure,
    flags::{LogFormat, ServeFlags},
};
use crate::{
    http::{self, Access, App, Front, Keys},
    limits::STACK_BYTES,
    session::Sessions,
};

pub fn run(flags: ServeFlags) -> Result<ExitCode, Failure> {
    let config = flags.config();
    let runtime = match config.limits.threads {
        1 => {
            tokio::runtime::Builder::new_current_thread().thread_stack_size(STACK_BYTES).enable_all().build()
        }
        threads => tokio::runtime::Builder::new_multi_thread()
            .worker_threads(threads)
            .thread_stack_size(STACK_BYTES)
            .enable_all()
            .build(),
    };
    let cannot_start = |error| format!("cannot start: {error}");
    start_log(&flags);
    runtime.map_err(cannot_start)?.block_on(async {
        let open_files = raise_open_files();
        let address = &flags.listen.address()?;
        let listener = TcpListener::bind(address)
            .await
            .map_err(|error| format!("cannot listen on {address}: {error}"))?;
        let address = listener.local_addr().map_err(cannot_start)?;
        let shutdown = shutdown_signal().map_err(cannot_start)?;
        let (keys, is_loopback) = (read_keys(&flags)?, address.ip().to_canonical().is_loopback());
        let sessions = Sessions::open(&flags.store, flags.limits.quota(), flags.limits.max_cache_bytes).await?;
        if keys.is_none() && !is_loopback {
            tracing::warn!("there are no API keys, so whoever can reach this address can use the service; see --api-keys-file");
        }
        // It has no line of its own, since programs that start the service on loopback take its address from the first.
        let note = (keys.is_none() && is_loopback).then_some("a proxy in front of this service needs keys; see --api-keys-file");
        let access = Access::new(keys, is_loopback, flags.rate_limit);
        let app = App::new(config, sessions.clone(), access).map_err(cannot_start)?;
        tracing::info!(url = format!("http://{address}"), version = env!("CARGO_PKG_VERSION"), note, "listening");
        http::serve(listener, Front::new(app), open_files, shutdown).await;
        sessions.close().await;
        Ok(ExitCode::SUCCESS)
    })
}

fn read_keys(flags: &ServeFlags) -> Result<Option<Keys>, Failure> {
    let mut keys: Option<Keys> = None;
    for (path, may_write) in [(&flags.api_keys_file, true), (&flags.read_keys_file, false)] {
        let Some(path) = path else { continue };
        let file = std::fs::read(path).map_err(|error| error.to_string());
        file.and_then(|file| keys.get_or_insert_default().add(&file, may_write))
            .map_err(|reason| format!("cannot use the keys in {}: {reason}", path.display()))?;
    }
    Ok(keys)
}

/// Raises the limit on open files as far as a process may, and gives it. The usual 1,024 is there for programs that use `select`.
#[cfg(unix)]
fn raise_open_files() -> usize {
    use rustix::process::{Resource::Nofile, Rlimit, getrlimit, setrlimit};
    /// macOS states no hard limit, but refuses more than this.
    const WITHOUT_HARD_LIMIT: u64 = 10_240;
    let Rlimit { current, maximum } = getrlimit(Nofile);
    let _ = setrlimit(
        Nofile,
        Rlimit { current: current.map(|now| now.max(maximum.unwrap_or(WITHOUT_HARD_LIMIT))), maximum },
    );
    getrlimit(Nofile).current.and_then(|files| files.try_into().ok()).unwrap_or(usize::MAX)
}

#[cfg(not(unix))]
fn raise_open_files() -> usize {
    usize::MAX
}

fn start_log(flags: &ServeFlags) {
    use tracing_subscriber::{Layer, filter::Targets, fmt, layer::SubscriberExt, util::SubscriberInitExt};
    let layer = fmt::layer().with_writer(std::io::stderr).with_target(false).log_internal_errors(false);
    let layer = match flags.log_format {
        LogFormat::Text => layer.with_ansi(std::io::stderr().is_terminal()).boxed(),
        LogFormat::Json => layer.json().flatten_event(true).boxed(),
    };
    // Libraries would log what they are given, which may be users' text. It fails only if the
    // program that embeds this one has a log already.
    let _ = tracing_subscriber::registry()
        .with(layer.with_filter(Targets::new().with_target("formulad", flags.log_level)))
        .try_init();
}

/// Starts to listen for SIGTERM and SIGINT now, so that one that comes early is not lost.
#[cfg(unix)]
fn shutdown_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    // A write over the limit on file sizes then fails as a full disk does, instead of ending the process.
    drop(signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()))?);
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn shutdown_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
