//! Sessions: named sets of variables, definitions and options that outlive a request.
//!
//! A reader copies a pointer to a snapshot from the [`cache`]. Writers of one session take turns, and
//! a write becomes visible to readers, and is acknowledged, only once its [`store`] has it.

mod cache;
mod id;
mod location;
mod receipt;
mod snapshot;
mod store;

use std::sync::Arc;

use cache::{Cache, Turn};
pub use id::{Key, SessionId, Tenant, random_bits};
pub use location::Location;
pub use receipt::Receipt;
pub use snapshot::{Quota, Session, Update};
use store::{Memory, Postgres, Sqlite, Transaction};

use crate::budget::Room;

/// Every session.
pub struct Sessions {
    cache: Arc<Cache>,
    store: Store,
    pub quota: Quota,
}

enum Store {
    Memory(Memory),
    Sqlite(Sqlite),
    Postgres(Postgres),
}

/// The memory with which a session may be loaded.
#[derive(Clone)]
pub struct Allowance {
    /// For its rows, whose size a store knows before it fetches them.
    pub row_bytes: usize,
    /// For what is made of those, which is measured as it is made.
    pub room: Arc<dyn Room>,
}

/// Why a session could not be read or written.
#[derive(Clone, Debug, thiserror::Error)]
pub enum SessionError {
    #[error("there can be at most {limit} sessions")]
    TooMany { limit: usize },
    /// The session's rows would take this much memory, which is more than was allowed. Nothing was loaded.
    #[error("the session needs {bytes} bytes")]
    NeedsRoom { bytes: usize },
    #[error("there is no room for the session")]
    NoRoom,
    /// The store has a receipt with the write's key already. Nothing was written.
    #[error("the write has been made before")]
    Repeated,
    /// The reason is for the operator. It holds no secret and nothing that a user wrote.
    #[error("{0}")]
    Unavailable(String),
}

/// The right to write one session.
pub struct Writer<'a> {
    sessions: &'a Sessions,
    turn: Turn,
    transaction: Option<Transaction>,
}

impl Sessions {
    /// Opens `memory`, a URL or connection string of PostgreSQL, or the path of an SQLite file.
    pub async fn open(location: &str, quota: Quota, cache_bytes: usize) -> Result<Arc<Self>, String> {
        let (store, capacity) = match Location::read(location)? {
            Location::Memory => (Store::Memory(Memory::new(quota.sessions, cache_bytes)), None),
            Location::Postgres(text) => {
                (Store::Postgres(Postgres::open(text, quota.sessions).await?), Some(cache_bytes))
            }
            Location::Sqlite(path) => (Store::Sqlite(Sqlite::open(path, quota.sessions)?), Some(cache_bytes)),
        };
        let sessions = Arc::new(Self { cache: Arc::new(Cache::new(capacity)), store, quota });
        let (weak, cache) = (Arc::downgrade(&sessions), sessions.cache.clone());
        tokio::spawn(async move {
            while let Some(sessions) = {
                cache.until_untidy().await;
                weak.upgrade()
            } {
                sessions.tidy().await;
            }
        });
        Ok(sessions)
    }

    /// The session, unless loading it takes more memory than is allowed.
    pub async fn read(&self, key: &Key, allowance: Allowance) -> Result<Option<Arc<Session>>, SessionError> {
        match &self.store {
            Store::Memory(_) => Ok(self.cache.get(key).flatten()),
            Store::Sqlite(_) => match self.cache.get(key) {
                Some(session) => Ok(session),
                None => Ok(self.lock(key, allowance).await?.turn.durable()),
            },
            Store::Postgres(postgres) => postgres.read(&self.cache.slot(key), allowance).await,
        }
    }

    /// The copy that is in memory, be it current or not. It cannot leave while a request reads or locks its session.
    pub fn copy_of(&self, key: &Key) -> Option<Arc<Session>> {
        self.cache.peek(key)
    }

    /// Waits until no other request, on any replica, is deciding what to write to the session.
    pub async fn lock(&self, key: &Key, allowance: Allowance) -> Result<Writer<'_>, SessionError> {
        let mut turn = self.cache.slot(key).turn().await;
        let mut transaction = None;
        match &self.store {
            Store::Memory(memory) => memory.load(&mut turn),
            Store::Sqlite(_) if turn.is_loaded() => {}
            Store::Sqlite(sqlite) => sqlite.load(&mut turn, allowance).await?,
            Store::Postgres(postgres) => transaction = Some(postgres.begin(&mut turn, allowance).await?),
        }
        Ok(Writer { sessions: self, turn, transaction })
    }

    /// The receipt of the tenant's write with this key, if that is durable and not too long ago.
    pub async fn receipt(&self, tenant: &Tenant, key: &[u8; 32]) -> Result<Option<Receipt>, SessionError> {
        match &self.store {
            Store::Memory(memory) => Ok(memory.receipt(tenant, key)),
            Store::Sqlite(sqlite) => sqlite.receipt(tenant, key).await,
            Store::Postgres(postgres) => postgres.receipt(tenant, key).await,
        }
    }

    /// At most `limit` of a tenant's ids that come after `after`, in order.
    pub async fn list(
        &self,
        tenant: &Tenant,
        after: &str,
        limit: usize,
    ) -> Result<Vec<SessionId>, SessionError> {
        let ids = match &self.store {
            Store::Memory(_) => return Ok(self.cache.list(tenant, after, limit).await),
            Store::Sqlite(sqlite) => {
                // The file must know of every use before it says which sessions have expired.
                self.tidy().await;
                sqlite.list(tenant, after, limit).await?
            }
            Store::Postgres(postgres) => postgres.list(tenant, after, limit).await?,
        };
        Ok(ids.iter().filter_map(|id| SessionId::new(id)).collect())
    }

    /// Whether the store would take a write.
    pub async fn check(&self) -> Result<(), SessionError> {
        match &self.store {
            Store::Memory(_) => Ok(()),
            Store::Sqlite(sqlite) => sqlite.check().await,
            Store::Postgres(postgres) => postgres.check().await,
        }
    }

    /// How many sessions are in memory, and about how many bytes they take.
    pub fn cached(&self) -> (usize, usize) {
        self.cache.size()
    }

    /// Records the latest uses, and lets go of the store.
    pub async fn close(&self) {
        if let Store::Sqlite(sqlite) = &self.store {
            self.tidy().await;
            sqlite.close().await;
        }
    }

    /// Lets idle sessions leave memory, and expired ones the store.
    async fn tidy(&self) {
        let cache = self.cache.clone();
        let Ok(swept) = tokio::task::spawn_blocking(move || cache.sweep()).await else { return };
        let outcome = match &self.store {
            Store::Memory(memory) => return memory.tidy(&swept.expired),
            Store::Sqlite(sqlite) => sqlite.tidy(swept.used).await,
            Store::Postgres(_) => return,
        };
        if let Err(error) = outcome {
            tracing::warn!(%error, "cannot tidy the store");
        }
    }
}

impl Writer<'_> {
    /// The session as this write will find it.
    pub fn current(&self) -> Option<Arc<Session>> {
        self.turn.base.session.clone()
    }

    /// Makes the update durable, then visible.
    pub async fn commit(self, update: Update, receipt: Option<Receipt>) -> Result<(), SessionError> {
        match (&self.sessions.store, self.transaction) {
            (_, Some(transaction)) => transaction.commit(&self.turn, update, receipt).await,
            (Store::Sqlite(sqlite), _) => sqlite.commit(self.turn, update, receipt).await,
            (Store::Memory(memory), _) => memory.commit(&self.turn, &update, receipt),
            (Store::Postgres(_), None) => Err(SessionError::Unavailable("no transaction is open".to_owned())),
        }
    }
}
