//! Who may call, and how often.

use std::{
    collections::HashMap,
    net::IpAddr,
    num::NonZero,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Instant,
};

use axum::http::StatusCode;
use ring::digest::{SHA256, digest};
use subtle::{ConditionallySelectable, ConstantTimeEq};

use super::{error::ApiError, front::Envelope};
use crate::session::Tenant;

const NANOS_PER_SECOND: u64 = 1_000_000_000;

/// The tenants, their keys, and their rates.
pub struct Access {
    /// The digest of each key, and the index of its tenant. Without any, all callers are one tenant.
    keys: Vec<([u64; 4], u32)>,
    tenants: Vec<Account>,
    is_loopback: bool,
    rate: Option<NonZero<u32>>,
    started: Instant,
}

struct Account {
    tenant: Tenant,
    /// When the tenant's requests so far would have been spread out at its rate, in nanoseconds.
    busy_until: AtomicU64,
}

impl Access {
    /// `keys_file` has a `tenant:key` on each line. An error names a line, but never quotes it.
    pub fn new(
        keys_file: Option<&[u8]>,
        is_loopback: bool,
        rate: Option<NonZero<u32>>,
    ) -> Result<Self, String> {
        let mut access =
            Self { keys: Vec::new(), tenants: Vec::new(), is_loopback, rate, started: Instant::now() };
        let Some(bytes) = keys_file else {
            access.tenants.push(Account { tenant: Tenant::default(), busy_until: AtomicU64::new(0) });
            return Ok(access);
        };
        let (text, ..) = encoding_rs::UTF_8.decode(bytes);
        let (mut indices, mut lines) = (HashMap::new(), HashMap::new());
        for (line, number) in text.replace("\r\n", "\n").split(['\n', '\r']).map(str::trim).zip(1..) {
            if line.is_empty() || line.starts_with('#') {
                continue;
            }
            let pair = line
                .split_once(':')
                .and_then(|(tenant, key)| Some((Tenant::new(tenant.trim())?, key.trim())));
            let (tenant, key) = pair.filter(|(_, key)| !key.is_empty() && key.bytes().all(|byte| byte.is_ascii_graphic())).ok_or_else(|| {
                format!("line {number} is not `tenant:key`, with a tenant of A-Z a-z 0-9 _ - . and a key of ASCII without spaces")
            })?;
            if let Some(earlier) = lines.insert(key.to_owned(), number) {
                return Err(format!("lines {earlier} and {number} have the same key"));
            }
            let index = *indices.entry(tenant.clone()).or_insert_with(|| {
                access.tenants.push(Account { tenant, busy_until: AtomicU64::new(0) });
                access.tenants.len() as u32 - 1
            });
            access.keys.push((fingerprint(key.as_bytes()), index));
        }
        if access.keys.is_empty() { Err("it has no keys".to_owned()) } else { Ok(access) }
    }

    pub fn has_keys(&self) -> bool {
        !self.keys.is_empty()
    }

    /// Without keys, an id is all that protects a session from whoever can reach the service.
    pub fn may_list_sessions(&self) -> bool {
        self.has_keys() || self.is_loopback
    }

    /// A page can point its own domain at loopback, and then counts as the same origin. Only the
    /// `Host` header gives it away.
    pub(super) fn check_host(&self, envelope: &Envelope) -> Result<(), ApiError> {
        match envelope.host {
            Some(host) if self.is_loopback && !self.has_keys() && !host.to_str().is_ok_and(is_local) => {
                Err(ApiError::forbidden("without API keys, the service answers only as localhost")
                    .hint("set `--api-keys-file`"))
            }
            _ => Ok(()),
        }
    }

    /// The caller's tenant, if its key is known and it is within its rate.
    pub(super) fn admit(&self, envelope: &Envelope) -> Result<Tenant, ApiError> {
        let account = if self.has_keys() { self.identify(envelope) } else { self.tenants.first() };
        let account = account.ok_or_else(|| {
            ApiError::new(StatusCode::UNAUTHORIZED, "unauthorized", "the API key is missing or unknown")
                .hint("send `Authorization: Bearer KEY`")
        })?;
        if let Some(rate) = self.rate {
            let (now, cost) =
                (self.started.elapsed().as_nanos() as u64, NANOS_PER_SECOND / u64::from(rate.get()));
            let book =
                |until: u64| Some(until.max(now) + cost).filter(|&until| until <= now + NANOS_PER_SECOND);
            account.busy_until.fetch_update(Relaxed, Relaxed, book).map_err(|_| {
                ApiError::new(
                    StatusCode::TOO_MANY_REQUESTS,
                    "rate_limited",
                    format_args!("the limit is {rate} requests a second"),
                )
            })?;
        }
        Ok(account.tenant.clone())
    }

    /// Compares with every key, so the time tells nothing about any of them.
    fn identify(&self, envelope: &Envelope) -> Option<&Account> {
        let (scheme, key) = envelope.authorization?.to_str().ok()?.split_once(' ')?;
        let offered = fingerprint(key.trim().as_bytes());
        let pick = |found, (known, index): &([u64; 4], u32)| {
            u32::conditional_select(&found, index, known.ct_eq(&offered))
        };
        self.tenants
            .get(self.keys.iter().fold(u32::MAX, pick) as usize)
            .filter(|_| scheme.eq_ignore_ascii_case("bearer"))
    }
}

fn fingerprint(key: &[u8]) -> [u64; 4] {
    let digest = digest(&SHA256, key);
    std::array::from_fn(|index| u64::from_le_bytes(digest.as_ref().as_chunks().0[index]))
}

fn is_local(authority: &str) -> bool {
    let host = authority
        .rsplit_once(':')
        .filter(|(_, port)| port.bytes().all(|byte| byte.is_ascii_digit()))
        .map_or(authority, |(host, _)| host);
    host.trim_matches(['[', ']']).parse().is_ok_and(|address: IpAddr| address.is_loopback())
        || host
            .trim_end_matches('.')
            .rsplit('.')
            .next()
            .is_some_and(|label| label.eq_ignore_ascii_case("localhost"))
}
