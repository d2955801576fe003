//! Who may call, and how often.

use std::{
    net::IpAddr,
    num::NonZero,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Instant,
};

use axum::http::StatusCode;

use super::{Keys, envelope::Envelope, error::ApiError, keys::Grant};
use crate::session::Tenant;

const NANOS_PER_SECOND: u64 = 1_000_000_000;

/// The tenants, their keys, and their rates.
pub struct Access {
    /// Without any, all callers are one tenant.
    keys: Option<Keys>,
    /// One for each tenant, in the order of the keys'.
    accounts: Vec<Account>,
    is_loopback: bool,
    rate: Option<NonZero<u32>>,
    started: Instant,
}

/// What a request that has been let in may do. The default, for the routes that need no key, allows nothing.
#[derive(Clone, Copy, Default)]
pub struct Pass {
    /// The index of its tenant.
    pub tenant: usize,
    pub may_write: bool,
    /// Without keys, an id is all that protects a session from whoever can reach the service.
    pub may_list_sessions: bool,
}

struct Account {
    tenant: Tenant,
    /// When the tenant's requests so far would have been spread out at its rate, in nanoseconds.
    busy_until: AtomicU64,
}

impl Access {
    pub fn new(keys: Option<Keys>, is_loopback: bool, rate: Option<NonZero<u32>>) -> Self {
        let tenants = keys.as_ref().map_or([Tenant::default()].into(), |keys| keys.tenants.clone());
        let accounts =
            tenants.into_iter().map(|tenant| Account { tenant, busy_until: AtomicU64::new(0) }).collect();
        Self { keys, accounts, is_loopback, rate, started: Instant::now() }
    }

    pub(super) fn tenant_count(&self) -> usize {
        self.accounts.len()
    }

    pub(super) fn tenant(&self, pass: Pass) -> &Tenant {
        &self.accounts[pass.tenant].tenant
    }

    /// A page can point its own domain at loopback, and then counts as the same origin. Only the
    /// `Host` header gives it away.
    pub(super) fn check_host(&self, envelope: &Envelope) -> Result<(), ApiError> {
        match envelope.host {
            Some(host) if self.is_loopback && self.keys.is_none() && !host.to_str().is_ok_and(is_local) => {
                Err(ApiError::forbidden("without API keys, the service answers only as localhost")
                    .hint("set `--api-keys-file`"))
            }
            _ => Ok(()),
        }
    }

    /// The caller's pass, if its key is known and, where that counts, it is within its rate.
    pub(super) fn admit(&self, envelope: &Envelope, is_rated: bool) -> Result<Pass, ApiError> {
        let Grant { tenant, may_write } = self.identify(envelope).ok_or_else(|| {
            ApiError::new(StatusCode::UNAUTHORIZED, "unauthorized", "the API key is missing or unknown")
                .hint("send `Authorization: Bearer KEY`")
        })?;
        if let Some(rate) = self.rate.filter(|_| is_rated) {
            let (now, cost) =
                (self.started.elapsed().as_nanos() as u64, NANOS_PER_SECOND / u64::from(rate.get()));
            let book =
                |until: u64| Some(until.max(now) + cost).filter(|&until| until <= now + NANOS_PER_SECOND);
            self.accounts[tenant].busy_until.fetch_update(Relaxed, Relaxed, book).map_err(|_| {
                ApiError::new(
                    StatusCode::TOO_MANY_REQUESTS,
                    "rate_limited",
                    format_args!("the limit is {rate} requests a second"),
                )
            })?;
        }
        let may_list_sessions = self.keys.is_some() || (self.is_loopback && !envelope.is_forwarded);
        Ok(Pass { tenant, may_write, may_list_sessions })
    }

    fn identify(&self, envelope: &Envelope) -> Option<Grant> {
        let Some(keys) = &self.keys else { return Some(Grant { tenant: 0, may_write: true }) };
        let (scheme, key) = envelope.authorization?.to_str().ok()?.split_once(' ')?;
        keys.identify(key.trim()).filter(|_| scheme.eq_ignore_ascii_case("bearer"))
    }
}

fn is_local(authority: &str) -> bool {
    let without_digits = authority.trim_end_matches(|c: char| c.is_ascii_digit());
    let host = without_digits.strip_suffix(':').unwrap_or(authority);
    matches!(host, "localhost" | "127.0.0.1")
        || host.trim_matches(['[', ']']).parse().is_ok_and(|address: IpAddr| address.is_loopback())
        || host
            .trim_end_matches('.')
            .rsplit('.')
            .next()
            .is_some_and(|label| label.eq_ignore_ascii_case("localhost"))
}
