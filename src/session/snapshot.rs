//! One state of a session, and the step from it to the next.

use std::sync::{Arc, LazyLock};

use crate::{
    diagnostic::{Fault, Outcome},
    engine::{Edit, Entry, Registry},
    job::Options,
};

/// What sessions may hold.
#[derive(Clone, Copy, Debug)]
pub struct Quota {
    pub names: usize,
    pub bytes: usize,
    /// For each tenant.
    pub sessions: usize,
}

impl Quota {
    pub const DEFAULT: Self = Self { names: 10_000, bytes: 16 << 20, sessions: 1_000_000 };
}

/// A session at one moment. It never changes.
#[derive(Clone, Debug, Default)]
pub struct Session {
    pub registry: Registry,
    pub options: Options,
    /// The session is deleted when it has not been used for this long.
    pub ttl_seconds: Option<u64>,
}

/// A write that has passed its checks.
#[derive(Debug)]
pub enum Update {
    /// The session, changed by these edits and in its options.
    Edit(Arc<Session>, Vec<Edit>),
    /// A session that owes nothing to the one before it.
    Replace(Arc<Session>),
    Delete,
}

impl Session {
    /// What a session that does not exist reads as.
    pub fn empty() -> &'static Self {
        static EMPTY: LazyLock<Session> = LazyLock::new(Session::default);
        &EMPTY
    }

    pub(super) fn ttl_millis(&self) -> Option<i64> {
        self.ttl_seconds.map(|seconds| seconds as i64 * 1000)
    }

    /// The update that makes `edits`.
    pub fn edit(&self, mut edits: Vec<Edit>, quota: &Quota) -> Outcome<Update> {
        let mut registry = self.registry.edited(&edits)?;
        // A session that a lowered quota finds too large may still shrink.
        if registry.len() > quota.names.max(self.registry.len()) {
            return Err(Fault::TooManyNames { limit: quota.names }.into());
        } else if registry.bytes() > quota.bytes.max(self.registry.bytes()) {
            return Err(Fault::SessionTooLarge { limit: quota.bytes }.into());
        }
        // What stays in memory must be what a store would give back.
        for (name, entry) in &mut edits {
            if let Some(Entry::Variable(value)) = entry
                && value.has_records()
            {
                *value = value.without_former_kin()?;
                registry.set(name, entry.clone());
            }
        }
        Ok(Update::Edit(
            Arc::new(Self { registry, options: self.options.clone(), ttl_seconds: self.ttl_seconds }),
            edits,
        ))
    }
}

impl Update {
    /// About how many bytes a store must write for it.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Edit(_, edits) => {
                edits.iter().filter_map(|(_, entry)| entry.as_ref()).map(Entry::size).sum()
            }
            Self::Replace(session) => session.registry.bytes(),
            Self::Delete => 0,
        }
    }

    /// The session after the update.
    pub fn result(&self) -> Option<&Arc<Session>> {
        match self {
            Self::Edit(session, _) | Self::Replace(session) => Some(session),
            Self::Delete => None,
        }
    }
}
