//! A place in the PostgreSQL database that `TEST_POSTGRES_URL` names, which the tests may fill.

use std::sync::{
    PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard,
    atomic::{AtomicU32, Ordering::Relaxed},
};

use super::{Server, required_variable};

/// The test that stops the database has this to itself.
static DATABASE: RwLock<()> = RwLock::new(());

/// An empty schema of a test's own.
pub struct Schema {
    pub url: String,
    turn: Option<RwLockReadGuard<'static, ()>>,
}

impl Schema {
    pub fn create() -> Self {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        let url = required_variable("TEST_POSTGRES_URL");
        let name = format!("test_{}_{}", std::process::id(), NEXT.fetch_add(1, Relaxed));
        let url = format!("{url}{}options=-csearch_path%3D{name}", if url.contains('?') { '&' } else { '?' });
        let schema = Self { url, turn: Some(DATABASE.read().unwrap_or_else(PoisonError::into_inner)) };
        schema.execute(&format!("DROP SCHEMA IF EXISTS {name} CASCADE; CREATE SCHEMA {name}"));
        schema
    }

    /// Waits until no other test uses the database, and keeps them out while the guard lives.
    pub fn exclude_others(&mut self) -> RwLockWriteGuard<'static, ()> {
        self.turn = None;
        DATABASE.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn execute(&self, sql: &str) {
        tokio::runtime::Runtime::new().unwrap().block_on(async {
            let (client, connection) =
                tokio_postgres::connect(&self.url, tokio_postgres::NoTls).await.unwrap();
            tokio::spawn(connection);
            client.batch_execute(sql).await.unwrap();
        });
    }

    pub fn start(&self) -> Server {
        Server::start(&["--store", &self.url])
    }
}
