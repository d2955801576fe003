//! The API keys: reading their file, and finding whose key is offered.

use std::collections::HashMap;

use indexmap::IndexSet;
use ring::digest::{SHA256, digest};
use subtle::{ConditionallySelectable, ConstantTimeEq};

use crate::session::Tenant;

/// At least one key.
pub struct Keys {
    /// The digest of each key, and the index of its tenant.
    digests: Vec<([u64; 4], u32)>,
    pub(super) tenants: IndexSet<Tenant>,
}

impl Keys {
    /// Reads a `tenant:key` from each line. An error names a line, but never quotes it.
    pub fn parse(file: &[u8]) -> Result<Self, String> {
        let text = encoding_rs::UTF_8.decode(file).0.replace("\r\n", "\n");
        let (mut keys, mut seen) = (Self { digests: Vec::new(), tenants: IndexSet::new() }, HashMap::new());
        for (line, number) in text.split(['\n', '\r']).map(str::trim).zip(1..) {
            if line.is_empty() || line.starts_with('#') {
                continue;
            }
            let Some((tenant, key)) = pair(line) else {
                return Err(format!(
                    "line {number} is not `tenant:key`, with a tenant of A-Z a-z 0-9 _ - . and a key of ASCII without spaces"
                ));
            };
            if let Some(earlier) = seen.insert(key, number) {
                return Err(format!("lines {earlier} and {number} have the same key"));
            }
            keys.digests.push((fingerprint(key), keys.tenants.insert_full(tenant).0 as u32));
        }
        if keys.digests.is_empty() { Err("it has no keys".to_owned()) } else { Ok(keys) }
    }

    /// The index of the key's tenant. It compares with every key, so the time tells nothing about any of them.
    pub(super) fn identify(&self, key: &str) -> Option<usize> {
        let offered = fingerprint(key);
        let pick = |found, (known, index): &([u64; 4], u32)| {
            u32::conditional_select(&found, index, known.ct_eq(&offered))
        };
        Some(self.digests.iter().fold(u32::MAX, pick) as usize).filter(|&index| index < self.tenants.len())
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
