//! Makes connections, each to the first of the hosts that answers in time and takes writes.

use std::{
    net::IpAddr,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use deadpool::managed::{Manager, Metrics, RecycleError, RecycleResult};
use tokio::{net::lookup_host, task::AbortHandle, time::timeout};
use tokio_postgres::{Client, Config, config::SslMode};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::{
    PATIENCE,
    failure::{Cause, Failure},
    schema::Survey,
    settings::{Host, Settings},
};
use crate::session::random_bits;

pub struct Connector {
    settings: Settings,
    /// The host to try first: the one that last answered, so that a dead one does not delay every connection.
    first: AtomicUsize,
}

/// An open connection to a database that has the tables and the functions.
pub struct Link {
    pub client: Arc<Client>,
    pub is_read_committed: bool,
    tls: MakeRustlsConnect,
    driver: AbortHandle,
}

impl Connector {
    pub fn new(settings: Settings) -> Self {
        Self { settings, first: AtomicUsize::new(0) }
    }

    /// Tries each address of a host. Each has the whole of the timeout, from the first packet to the first answer.
    async fn reach(&self, host: &Host, failures: &mut Vec<Failure>) -> Option<(Link, Survey)> {
        let configs = self.resolve(host).await.map_err(|failure| failures.push(failure)).ok()?;
        for config in configs {
            match timeout(self.settings.connect_timeout, self.negotiate(config)).await {
                Ok(Ok(reached)) => return Some(reached),
                Ok(Err(failure)) => failures.push(failure),
                Err(_) => failures.push(Failure::silence()),
            }
        }
        None
    }

    async fn resolve(&self, host: &Host) -> Result<Vec<Config>, Failure> {
        let mut config = self.settings.config.clone();
        config.host(&host.name).port(host.port);
        let addresses: Vec<IpAddr> = match host.address {
            Some(address) => vec![address],
            // As in libpq, `sslmode` does not apply to a Unix socket.
            None if host.is_socket() => return Ok(vec![config.ssl_mode(SslMode::Disable).clone()]),
            None => timeout(self.settings.connect_timeout, lookup_host((host.name.as_str(), host.port)))
                .await
                .unwrap_or_else(|elapsed| Err(elapsed.into()))
                .map_err(|error| Failure::new(Cause::Outage, format!("its host is not found: {error}")))?
                .map(|address| address.ip())
                .collect(),
        };
        Ok(addresses.into_iter().map(|address| config.clone().hostaddr(address).clone()).collect())
    }

    /// As in libpq, `sslmode=prefer` does without TLS where the server offers it and it cannot be used.
    async fn negotiate(&self, mut config: Config) -> Result<(Link, Survey), Failure> {
        match self.connect(&config).await {
            Err(failure) if failure.cause == Cause::Transport && config.get_ssl_mode() == SslMode::Prefer => {
                let plain = self.connect(config.ssl_mode(SslMode::Disable)).await;
                plain.map_err(|second| if second.cause == Cause::Transport { failure } else { second })
            }
            outcome => outcome,
        }
    }

    async fn connect(&self, config: &Config) -> Result<(Link, Survey), Failure> {
        let tls = self.settings.tls.clone();
        let (client, connection) = config.connect(tls.clone()).await?;
        let driver = tokio::spawn(async move {
            if let Err(error) = connection.await {
                tracing::warn!(error = Failure::from(error).message, "a connection to PostgreSQL has ended");
            }
        });
        let mut link =
            Link { client: Arc::new(client), is_read_committed: false, tls, driver: driver.abort_handle() };
        let survey = Survey::of(&link.client).await?;
        link.is_read_committed = survey.is_read_committed;
        Ok((link, survey))
    }
}

impl Manager for Connector {
    type Type = Link;
    type Error = Failure;

    async fn create(&self) -> Result<Link, Failure> {
        let (hosts, mut failures) = (&self.settings.hosts, Vec::new());
        let first =
            if self.settings.balances_load { random_bits() as usize } else { self.first.load(Relaxed) };
        for (index, host) in hosts.iter().enumerate().cycle().skip(first % hosts.len()).take(hosts.len()) {
            if let Some((link, survey)) = self.reach(host, &mut failures).await {
                self.first.store(index, Relaxed);
                timeout(PATIENCE, survey.complete(&link.client)).await.map_err(|_| Failure::silence())??;
                return Ok(link);
            }
        }
        // What a server said tells more than that another is down.
        let rank = |failure: &Failure| (failure.is_passing(), failure.cause == Cause::Outage);
        Err(failures.into_iter().min_by_key(rank).unwrap_or_else(Failure::silence))
    }

    async fn recycle(&self, link: &mut Link, _: &Metrics) -> RecycleResult<Failure> {
        if link.client.is_closed() { Err(RecycleError::message("it is closed")) } else { Ok(()) }
    }
}

impl Link {
    /// Asks the server to stop the statement that is running, if it can still be reached.
    pub async fn cancel(&self) {
        let _ = self.client.cancel_token().cancel_query(self.tls.clone()).await;
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.driver.abort();
    }
}
