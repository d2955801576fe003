//! One state of a session, and the step from it to the next.

use std::sync::{
    Arc, LazyLock,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use crate::{
    diagnostic::{Fault, Outcome},
    engine::{Edit, Entry, Registry},
    job::Options,
};

/// About the memory of the nodes that an edit copies in a registry.
const BYTES_PER_EDIT: usize = 1500;
/// The snapshots of a family differ by at most one part in so many.
const PARTS_OF_DRIFT: usize = 8;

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
    pub family: Family,
}

/// Snapshots that share nearly all their memory, so that holding many of them costs little more than holding one.
/// The default is a new family.
#[derive(Clone, Copy, Debug)]
pub struct Family {
    pub id: u64,
    /// The memory that edits have added since its first snapshot.
    drift: usize,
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
        let family = self.family.after(&edits, &registry);
        let edited = Self { registry, options: self.options.clone(), ttl_seconds: self.ttl_seconds, family };
        Ok(Update::Edit(Arc::new(edited), edits))
    }
}

impl Family {
    /// That of the `registry` which `edits` have made from one of this family.
    pub(super) fn after(self, edits: &[Edit], registry: &Registry) -> Self {
        let added =
            |(name, entry): &Edit| BYTES_PER_EDIT + entry.as_ref().map_or(0, |entry| entry.memory(name));
        let drift = self.drift + edits.iter().map(added).sum::<usize>();
        if drift <= registry.memory() / PARTS_OF_DRIFT { Self { drift, ..self } } else { Self::default() }
    }
}

impl Default for Family {
    fn default() -> Self {
        static FAMILIES: AtomicU64 = AtomicU64::new(0);
        Self { id: FAMILIES.fetch_add(1, Relaxed), drift: 0 }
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

#[test]
fn a_family_lasts_until_much_has_been_replaced() {
    use crate::{syntax::Name, value::Value};
    let assign = |session: &Session, name: &str, cells: usize| {
        let list = Value::list(vec![Value::Blank; cells], cells).unwrap();
        let update = session.edit(vec![(Name::new(name), Some(Entry::Variable(list)))], &Quota::DEFAULT);
        update.unwrap().result().unwrap().clone()
    };
    let [first, other] = [(); 2].map(|()| assign(Session::empty(), "table", 100_000));
    assert_ne!(first.family.id, other.family.id);
    assert_eq!(assign(&first, "counter", 1).family.id, first.family.id);
    assert_ne!(assign(&first, "table", 100_000).family.id, first.family.id);
    let much_later = (0..10).fold(first.clone(), |session, _| assign(&session, "row", 10_000));
    assert_ne!(much_later.family.id, first.family.id);
}
