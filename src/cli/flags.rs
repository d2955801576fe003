//! The settings of the service. Each flag has a `FORMULAD_*` variable.

use std::{net::IpAddr, num::NonZero, path::PathBuf, time::Duration};

use clap::{Args, ValueEnum, builder::RangedU64ValueParser};
use tracing::level_filters::LevelFilter;

use super::Failure;
use crate::{
    http::{Config, parse_origin},
    limits::{Limits, NESTING_CEILING},
    session::Quota,
};

pub const DEFAULT_STORE: &str = "formulad.db";
const DEFAULT_PORT: u16 = 8080;
const CLIENT_TIMEOUT: Duration = Duration::from_secs(30);
/// Load balancers keep an idle connection for 60 seconds. If the service closed first, a request could be lost on its way.
const IDLE_TIMEOUT: Duration = Duration::from_secs(75);

#[derive(Args)]
pub struct Listen {
    /// The address to serve on; if it has no port, that is the variable PORT, or else 8080
    #[arg(long, env = "FORMULAD_LISTEN", value_name = "ADDRESS", default_value = "127.0.0.1")]
    listen: String,
}

#[derive(Args)]
pub struct ServeFlags {
    #[command(flatten)]
    pub listen: Listen,
    /// Where sessions are kept: the path of an SQLite file, a postgres:// URL or connection string, or memory
    #[arg(
        long,
        env = "FORMULAD_STORE",
        value_name = "STORE",
        default_value = DEFAULT_STORE,
        hide_env_values = true
    )]
    pub store: String,
    /// A file with one tenant:key on each line; callers then send Authorization: Bearer KEY
    #[arg(long, env = "FORMULAD_API_KEYS_FILE", value_name = "FILE")]
    pub api_keys_file: Option<PathBuf>,
    /// A file in the same form, of keys that may read and evaluate but change nothing
    #[arg(long, env = "FORMULAD_READ_KEYS_FILE", value_name = "FILE")]
    pub read_keys_file: Option<PathBuf>,
    /// The requests a second for each tenant; the default is no limit
    #[arg(long, env = "FORMULAD_RATE_LIMIT", value_name = "N")]
    pub rate_limit: Option<NonZero<u32>>,
    /// An origin whose pages may call the service, or * for any; repeat it, or separate with commas
    #[arg(long, env = "FORMULAD_CORS_ORIGIN", value_name = "ORIGIN", value_delimiter = ',', value_parser = parse_origin)]
    pub cors_origin: Vec<String>,
    /// The form of the log, which goes to standard error
    #[arg(long, env = "FORMULAD_LOG_FORMAT", value_name = "FORMAT", default_value = "text")]
    pub log_format: LogFormat,
    /// How much is logged: info has the requests that fail, debug has all
    #[arg(long, env = "FORMULAD_LOG_LEVEL", value_name = "LEVEL", default_value = "info")]
    pub log_level: LevelFilter,
    /// How long a client may take over its headers, pause in its body, or leave an answer unread; the default is 30
    #[arg(long, env = "FORMULAD_CLIENT_TIMEOUT", value_name = "SECONDS", value_parser = parse_seconds)]
    pub client_timeout: Option<Duration>,
    /// How long a connection stays open without a request; the default is 75, or --client-timeout if that is given
    #[arg(long, env = "FORMULAD_IDLE_TIMEOUT", value_name = "SECONDS", value_parser = parse_seconds)]
    pub idle_timeout: Option<Duration>,
    /// How long requests in progress have to finish after SIGTERM
    #[arg(long, env = "FORMULAD_DRAIN_SECONDS", value_name = "SECONDS", default_value = "25", value_parser = parse_seconds)]
    pub drain_seconds: Duration,
    #[command(flatten)]
    pub limits: LimitFlags,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub struct LimitFlags {
    /// The cores to use; the default is all of them
    #[arg(long, env = "FORMULAD_THREADS", value_name = "N", value_parser = up_to(1024))]
    threads: Option<usize>,
    /// The size of a body
    #[arg(long, env = "FORMULAD_MAX_BODY_BYTES", value_name = "N", default_value_t = 1 << 20, value_parser = up_to(1 << 31))]
    max_body_bytes: usize,
    /// The size of the body of a sweep, a fit or an import
    #[arg(long, env = "FORMULAD_MAX_UPLOAD_BYTES", value_name = "N", default_value_t = Limits::DEFAULT.upload_bytes, value_parser = up_to(1 << 30))]
    max_upload_bytes: usize,
    /// The size of the answer to an evaluation or a batch
    #[arg(long, env = "FORMULAD_MAX_ANSWER_BYTES", value_name = "N", default_value_t = Limits::DEFAULT.answer_bytes, value_parser = up_to(1 << 31))]
    max_answer_bytes: usize,
    /// The characters in a formula
    #[arg(long, env = "FORMULAD_MAX_FORMULA_CHARS", value_name = "N", default_value_t = Limits::DEFAULT.formula_length, value_parser = up_to(100_000_000))]
    max_formula_chars: usize,
    /// The depth of brackets, and of chains of signs, powers, factorials or conditions
    #[arg(long, env = "FORMULAD_MAX_NESTING", value_name = "N", default_value_t = Limits::DEFAULT.nesting, value_parser = up_to(NESTING_CEILING as u64))]
    max_nesting: usize,
    /// The depth of calls to users' functions
    #[arg(long, env = "FORMULAD_MAX_CALL_DEPTH", value_name = "N", default_value_t = Limits::DEFAULT.call_depth, value_parser = up_to(1_000_000))]
    max_call_depth: usize,
    /// The computing time of an evaluation, a batch, or one row of a sweep
    #[arg(long, env = "FORMULAD_MAX_EVAL_SECONDS", value_name = "SECONDS", default_value = "1", value_parser = parse_seconds)]
    max_eval_seconds: Duration,
    /// The computing time of a sweep or a fit, added up over its threads
    #[arg(long, env = "FORMULAD_MAX_SWEEP_SECONDS", value_name = "SECONDS", default_value = "30", value_parser = parse_seconds)]
    max_sweep_seconds: Duration,
    /// The rows of a sweep
    #[arg(long, env = "FORMULAD_MAX_SWEEP_ROWS", value_name = "N", default_value_t = Limits::DEFAULT.sweep_rows, value_parser = clap::value_parser!(u64).range(1..=1 << 50))]
    max_sweep_rows: u64,
    /// The elements of an array
    #[arg(long, env = "FORMULAD_MAX_ARRAY_ELEMENTS", value_name = "N", default_value_t = Limits::DEFAULT.array_len, value_parser = up_to(100_000_000))]
    max_array_elements: usize,
    /// The characters of a text
    #[arg(long, env = "FORMULAD_MAX_TEXT_CHARS", value_name = "N", default_value_t = Limits::DEFAULT.text_length, value_parser = up_to(100_000_000))]
    max_text_chars: usize,
    /// The names in a session
    #[arg(long, env = "FORMULAD_MAX_SESSION_NAMES", value_name = "N", default_value_t = Quota::DEFAULT.names, value_parser = up_to(1_000_000))]
    max_session_names: usize,
    /// The size of a session
    #[arg(long, env = "FORMULAD_MAX_SESSION_BYTES", value_name = "N", default_value_t = Quota::DEFAULT.bytes, value_parser = up_to(1 << 30))]
    max_session_bytes: usize,
    /// The memory for sessions that a store also has
    #[arg(long, env = "FORMULAD_MAX_CACHE_BYTES", value_name = "N", default_value_t = 64 << 20, value_parser = up_to(1 << 40))]
    pub max_cache_bytes: usize,
    /// The memory for all requests together; the default is 1 GiB, or half of the container's if that is less
    #[arg(long, env = "FORMULAD_MAX_MEMORY_BYTES", value_name = "N", value_parser = up_to(1 << 40))]
    max_memory_bytes: Option<usize>,
    /// The number of sessions of each tenant
    #[arg(long, env = "FORMULAD_MAX_SESSIONS", value_name = "N", default_value_t = Quota::DEFAULT.sessions, value_parser = up_to(1 << 31))]
    max_sessions: usize,
}

impl Listen {
    /// The host and the port.
    pub fn address(&self) -> Result<String, Failure> {
        let host = match self.listen.parse() {
            Ok(IpAddr::V6(address)) => format!("[{address}]"),
            _ if self.listen.contains(':') && !self.listen.ends_with(']') => return Ok(self.listen.clone()),
            _ => self.listen.clone(),
        };
        let port = match std::env::var("PORT").unwrap_or_default().trim() {
            "" => DEFAULT_PORT,
            port => port.parse().map_err(|_| "the variable PORT must be a number up to 65535")?,
        };
        Ok(format!("{host}:{port}"))
    }
}

impl ServeFlags {
    pub fn config(&self) -> Config {
        Config {
            cors_origins: self.cors_origin.clone(),
            client_timeout: self.client_timeout.unwrap_or(CLIENT_TIMEOUT),
            idle_timeout: self.idle_timeout.or(self.client_timeout).unwrap_or(IDLE_TIMEOUT),
            drain_time: self.drain_seconds,
            ..self.limits.config()
        }
    }
}

impl LimitFlags {
    /// The settings of a service that has no network to think of.
    pub fn config(&self) -> Config {
        Config {
            limits: self.limits(),
            body_bytes: self.max_body_bytes,
            memory_bytes: self
                .max_memory_bytes
                .unwrap_or_else(|| container_memory().map_or(1 << 30, |bytes| (bytes / 2).min(1 << 30))),
            cors_origins: Vec::new(),
            client_timeout: Duration::from_secs(1),
            idle_timeout: Duration::ZERO,
            drain_time: Duration::ZERO,
        }
    }

    pub fn limits(&self) -> Limits {
        Limits {
            formula_length: self.max_formula_chars,
            nesting: self.max_nesting,
            call_depth: self.max_call_depth,
            eval_time: self.max_eval_seconds,
            sweep_time: self.max_sweep_seconds,
            array_len: self.max_array_elements,
            text_length: self.max_text_chars,
            sweep_rows: self.max_sweep_rows,
            upload_bytes: self.max_upload_bytes,
            answer_bytes: self.max_answer_bytes,
            threads: self
                .threads
                .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, NonZero::get)),
        }
    }

    pub fn quota(&self) -> Quota {
        Quota { names: self.max_session_names, bytes: self.max_session_bytes, sessions: self.max_sessions }
    }
}

fn container_memory() -> Option<usize> {
    let read = |path: &str| std::fs::read_to_string(path).ok()?.trim().parse().ok();
    read("/sys/fs/cgroup/memory.max").or_else(|| read("/sys/fs/cgroup/memory/memory.limit_in_bytes"))
}

fn up_to(most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=most)
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.001..=86_400.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("expected a number of seconds from 0.001 to 86400")
}
