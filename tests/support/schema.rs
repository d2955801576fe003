//! A place in the PostgreSQL database that `TEST_POSTGRES_URL` names, which the tests may fill.

use std::sync::{
    PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard,
    atomic::{AtomicU32, Ordering::Relaxed},
};

use tokio::runtime::Runtime;
use tokio_postgres::{Client, Config, NoTls};

use super::{Server, required_variable};

/// The test that stops the database has this to itself.
static DATABASE: RwLock<()> = RwLock::new(());

/// An empty schema of a test's own.
pub struct Schema {
    pub name: String,
    pub url: String,
    turn: Option<RwLockReadGuard<'static, ()>>,
}

/// A connection of the test's own.
pub struct Backend {
    client: Client,
    runtime: Runtime,
}

impl Schema {
    pub fn create() -> Self {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        let url = required_variable("TEST_POSTGRES_URL");
        let name = format!("test_{}_{}", std::process::id(), NEXT.fetch_add(1, Relaxed));
        let url = format!("{url}{}options=-csearch_path%3D{name}", if url.contains('?') { '&' } else { '?' });
        let schema = Self {
            name: name.clone(),
            url,
            turn: Some(DATABASE.read().unwrap_or_else(PoisonError::into_inner)),
        };
        schema.execute(&format!("DROP SCHEMA IF EXISTS {name} CASCADE; CREATE SCHEMA {name}"));
        schema
    }

    /// Waits until no other test uses the database, and keeps them out while the guard lives.
    pub fn exclude_others(&mut self) -> RwLockWriteGuard<'static, ()> {
        self.turn = None;
        DATABASE.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn connect(&self) -> Backend {
        let runtime = Runtime::new().unwrap();
        let (client, connection) = runtime.block_on(tokio_postgres::connect(&self.url, NoTls)).unwrap();
        runtime.spawn(connection);
        Backend { client, runtime }
    }

    pub fn execute(&self, sql: &str) {
        self.connect().execute(sql);
    }

    pub fn port(&self) -> u16 {
        self.url.parse::<Config>().unwrap().get_ports()[0]
    }

    /// The parameters of the URL but for the host and the port, as a connection string.
    pub fn login(&self) -> String {
        let config: Config = self.url.parse().unwrap();
        let (user, dbname) = (config.get_user().unwrap(), config.get_dbname().unwrap());
        format!("user={user} dbname={dbname} options=-csearch_path={}", self.name)
    }

    pub fn start(&self) -> Server {
        Server::start(&["--store", &self.url])
    }
}

impl Backend {
    pub fn execute(&self, sql: &str) {
        self.runtime.block_on(self.client.batch_execute(sql)).unwrap();
    }

    /// How many rows there are in `source`, which is what follows `FROM`.
    pub fn count(&self, source: &str) -> i64 {
        self.runtime
            .block_on(self.client.query_one(&format!("SELECT count(*) FROM {source}"), &[]))
            .unwrap()
            .get(0)
    }
}
