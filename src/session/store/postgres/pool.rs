//! Shares a replica's connections among tenants, so that those who wait for a lock cannot take them all.

use std::sync::Arc;

use dashmap::DashMap;
use deadpool::{
    Runtime,
    managed::{self, PoolError},
};
use futures_util::FutureExt;
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore},
    time::{Instant, timeout_at},
};

use super::{
    PATIENCE,
    connection::Connection,
    connector::Connector,
    failure::{Cause, Failure},
    settings::Settings,
};
use crate::session::Tenant;

const CONNECTIONS: usize = 16;
/// How many of them one tenant's writers may hold.
const WRITERS: usize = 12;
/// How many of them one tenant may use to wait again for a lock.
const WAITERS: usize = 2;

pub struct Pool {
    links: managed::Pool<Connector>,
    /// It cannot outgrow the file of keys.
    shares: DashMap<Tenant, Share>,
}

#[derive(Clone)]
struct Share {
    writers: Arc<Semaphore>,
    waiters: Arc<Semaphore>,
}

impl Pool {
    /// A database that is merely down is no reason not to start; a refusal by it is.
    pub async fn open(settings: Settings) -> Result<Self, String> {
        let links = managed::Pool::builder(Connector::new(settings))
            .max_size(CONNECTIONS)
            .runtime(Runtime::Tokio1)
            .wait_timeout(Some(PATIENCE))
            .build()
            .map_err(|error| error.to_string())?;
        let pool = Self { links, shares: DashMap::new() };
        match pool.connection().await {
            Err(failure) if failure.is_passing() => {
                tracing::warn!(
                    error = failure.message,
                    "PostgreSQL is down; sessions are unavailable until it is up"
                );
            }
            Err(failure) => return Err(failure.message),
            Ok(_) => {}
        }
        Ok(pool)
    }

    pub async fn connection(&self) -> Result<Connection, Failure> {
        self.lease(None).await
    }

    /// A connection for a transaction that takes locks.
    pub async fn connection_to_write(&self, tenant: &Tenant) -> Result<Connection, Failure> {
        let share = acquire(self.share(tenant).writers, Instant::now() + PATIENCE).await;
        self.lease(Some(share.ok_or_else(exhausted)?)).await
    }

    /// Repeats `attempt` while it fails for a reason that left nothing written and may soon pass. An attempt waits
    /// only briefly for a lock, and between attempts a request holds no connection.
    pub async fn persist<T, Attempt: Future<Output = Result<T, Failure>>>(
        &self,
        tenant: &Tenant,
        mut attempt: impl FnMut() -> Attempt,
    ) -> Result<T, Failure> {
        let deadline = Instant::now() + PATIENCE;
        let (mut seat, mut has_reconnected) = (None, false);
        loop {
            let outcome = attempt().await;
            drop(seat.take());
            let Err(failure) = outcome else { return outcome };
            match failure.cause {
                Cause::Locked if Instant::now() < deadline => {
                    seat = Some(acquire(self.share(tenant).waiters, deadline).await.ok_or(failure)?);
                }
                // A new connection looks for a server that takes writes, and installs what that lacks.
                Cause::Outdated if !has_reconnected => {
                    self.links.retain(|_, _| false);
                    has_reconnected = true;
                }
                _ => return Err(failure),
            }
        }
    }

    async fn lease(&self, share: Option<OwnedSemaphorePermit>) -> Result<Connection, Failure> {
        let links = self.links.clone();
        let mut get = Box::pin(async move { links.get().await });
        let link = match (&mut get).now_or_never() {
            Some(link) => link,
            // A request that waits for a place just leaves the queue if it is cancelled.
            None if self.links.status().size == CONNECTIONS => get.await,
            // But a connection is made to the end, or impatient clients would never get past a silent host.
            None => tokio::spawn(get).await.map_err(|_| Failure::silence())?,
        };
        match link {
            Ok(link) => Ok(Connection::new(link, share)),
            Err(PoolError::Backend(failure)) => Err(failure),
            Err(_) => Err(exhausted()),
        }
    }

    fn share(&self, tenant: &Tenant) -> Share {
        let new = || Share {
            writers: Arc::new(Semaphore::new(WRITERS)),
            waiters: Arc::new(Semaphore::new(WAITERS)),
        };
        self.shares.entry(tenant.clone()).or_insert_with(new).clone()
    }
}

async fn acquire(semaphore: Arc<Semaphore>, deadline: Instant) -> Option<OwnedSemaphorePermit> {
    timeout_at(deadline, semaphore.acquire_owned()).await.ok()?.ok()
}

fn exhausted() -> Failure {
    Failure::new(Cause::Outage, "no connection to PostgreSQL came free")
}
