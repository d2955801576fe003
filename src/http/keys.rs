//! The API keys: reading their file, and finding whose key is offered.

use std::collections::HashMap;

use indexmap::IndexSet;
use ring::digest::{SHA256, digest};
use subtle::{ConditionallySelectable, ConstantTimeEq};

use crate::session::Tenant;

/// The keys of one or more files.
#[derive(Default)]
pub struct Keys {
    /// The digest of each key, and what it allows.
    known: Vec<([u64; 4], Grant)>,
    pub(super) tenants: IndexSet<Tenant>,
}

#[derive(Clone, Copy)]
pub(super) struct Grant {
    /// An index of the tenants.
    pub tenant: usize,
    pub may_write: bool,
}

impl Keys {
    /// Reads a `tenant:key` from each line. An error names a line, but never quotes it.
    pub fn add(&mut self, file: &[u8], may_write: bool) -> Result<(), String> {
        let text = encoding_rs::UTF_8.decode(file).0.replace("\r\n", "\n");
        let mut lines: HashMap<_, _> = self.known.iter().map(|&(digest, _)| (digest, None)).collect();
        let before = self.known.len();
        for (line, number) in text.split(['\n', '\r']).map(str::trim).zip(1..) {
            if line.is_empty() || line.starts_with('#') {
                continue;
            }
            let Some((tenant, key)) = pair(line) else {
                return Err(format!(
                    "line {number} is not `tenant:key`, with a tenant of A-Z a-z 0-9 _ - . and a key of ASCII without spaces"
                ));
            };
            let digest = fingerprint(key);
            match lines.insert(digest, Some(number)) {
                Some(Some(earlier)) => return Err(format!("lines {earlier} and {number} have the same key")),
                Some(None) => return Err(format!("the key on line {number} is in the other file too")),
                None => {
                    self.known.push((digest, Grant { tenant: self.tenants.insert_full(tenant).0, may_write }))
                }
            }
        }
        if self.known.len() == before { Err("it has no keys".to_owned()) } else { Ok(()) }
    }

    /// What the key allows. It compares with every key, so the time tells nothing about any of them.
    pub(super) fn identify(&self, key: &str) -> Option<Grant> {
        let offered = fingerprint(key);
        let pick = |found, ((known, _), index): (&([u64; 4], Grant), u32)| {
            u32::conditional_select(&found, &index, known.ct_eq(&offered))
        };
        self.known.get(self.known.iter().zip(0..).fold(u32::MAX, pick) as usize).map(|&(_, grant)| grant)
    }
}

fn pair(line: &str) -> Option<(Tenant, &str)> {
    let (tenant, key) = line.split_once(':')?;
    let key =
        Some(key.trim()).filter(|key| !key.is_empty() && key.bytes().all(|byte| byte.is_ascii_graphic()))?;
    Some((Tenant::new(tenant.trim())?, key))
}

fn fingerprint(key: &str) -> [u64; 4] {
    let digest = digest(&SHA256, key.as_bytes());
    std::array::from_fn(|index| u64::from_le_bytes(digest.as_ref().as_chunks().0[index]))
}
