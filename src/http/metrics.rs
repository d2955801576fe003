//! Counts requests, and writes the counts as Prometheus reads them.
//!
//! Every label comes from a fixed list, and counting takes no lock.

use std::{
    fmt::{self, Write},
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Duration,
};

use axum::http::Method;

const METHODS: [&str; 6] = ["GET", "POST", "PUT", "PATCH", "DELETE", "other"];
const STATUSES: [u16; 17] =
    [200, 201, 204, 308, 400, 401, 403, 404, 405, 408, 409, 413, 422, 429, 499, 503, 500];
/// The upper bounds of the buckets of durations, in seconds.
const BUCKETS: [f64; 10] = [0.0001, 0.0005, 0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10.0, f64::INFINITY];

/// The counts for one route.
#[derive(Default)]
pub struct RouteMetrics {
    requests: [[AtomicU64; STATUSES.len()]; METHODS.len()],
    durations: [AtomicU64; BUCKETS.len()],
    nanos: AtomicU64,
}

impl RouteMetrics {
    /// What is in no list counts as the list's last.
    pub fn count(&self, method: &Method, status: u16) {
        let method = METHODS.iter().position(|name| method == name).unwrap_or(METHODS.len() - 1);
        let status = STATUSES.iter().position(|&code| status == code).unwrap_or(STATUSES.len() - 1);
        self.requests[method][status].fetch_add(1, Relaxed);
    }

    pub fn time(&self, duration: Duration) {
        self.durations[BUCKETS.partition_point(|&bound| bound < duration.as_secs_f64())]
            .fetch_add(1, Relaxed);
        self.nanos.fetch_add(duration.as_nanos() as u64, Relaxed);
    }
}

/// The text for these routes, and for gauges given as name, help and value.
pub fn render(
    routes: &[(String, RouteMetrics)],
    gauges: &[(&str, &str, usize)],
) -> Result<String, fmt::Error> {
    let mut text = String::new();
    describe(&mut text, "requests_total", "counter", "Requests that were answered, by how they ended.")?;
    for (route, metrics) in routes {
        for (method, counts) in METHODS.iter().zip(&metrics.requests) {
            for (status, count) in STATUSES
                .iter()
                .zip(counts.iter().map(|count| count.load(Relaxed)))
                .filter(|&(_, count)| count > 0)
            {
                writeln!(
                    text,
                    r#"formulad_requests_total{{route="{route}",method="{method}",status="{status}"}} {count}"#
                )?;
            }
        }
    }
    describe(&mut text, "request_duration_seconds", "histogram", "The time until the status was known.")?;
    for (route, metrics) in routes.iter().filter(|(_, metrics)| metrics.nanos.load(Relaxed) > 0) {
        let mut total = 0;
        for (bound, count) in BUCKETS.iter().zip(&metrics.durations) {
            total += count.load(Relaxed);
            let bound = bound.to_string().replace("inf", "+Inf");
            writeln!(
                text,
                r#"formulad_request_duration_seconds_bucket{{route="{route}",le="{bound}"}} {total}"#
            )?;
        }
        writeln!(
            text,
            r#"formulad_request_duration_seconds_sum{{route="{route}"}} {}"#,
            metrics.nanos.load(Relaxed) as f64 / 1e9
        )?;
        writeln!(text, r#"formulad_request_duration_seconds_count{{route="{route}"}} {total}"#)?;
    }
    for (name, help, value) in gauges {
        describe(&mut text, name, "gauge", help)?;
        writeln!(text, "formulad_{name} {value}")?;
    }
    Ok(text)
}

fn describe(text: &mut String, name: &str, kind: &str, help: &str) -> fmt::Result {
    writeln!(text, "# HELP formulad_{name} {help}\n# TYPE formulad_{name} {kind}")
}
