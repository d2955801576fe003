//! A handler's only way to sessions, which is why it cannot reach another tenant's.

use std::{ops::Deref, sync::Arc, time::Duration};

use axum::{extract::FromRequestParts, http::request::Parts};

use super::{App, error::ApiError};
use crate::{
    budget::Budget,
    session::{Key, Session, SessionId, Tenant, Update},
};

/// The service, as one tenant sees it.
pub struct Caller {
    app: Arc<App>,
    tenant: Tenant,
}

/// An answer, and the write that must succeed before it is given.
pub type Proposal<T, E = ApiError> = Result<(T, Option<Update>), E>;

impl Caller {
    pub fn new(app: Arc<App>, tenant: Tenant) -> Self {
        Self { app, tenant }
    }

    /// The session with this id, if there is one.
    pub async fn session(&self, id: &SessionId) -> Result<Option<Arc<Session>>, ApiError> {
        Ok(self.app.sessions.read(&self.key(id), usize::MAX).await?)
    }

    /// At most `limit` of the ids that come after `after`, in order.
    pub async fn session_ids(
        &self,
        after: Option<&SessionId>,
        limit: usize,
    ) -> Result<Vec<SessionId>, ApiError> {
        Ok(self.app.sessions.list(&self.tenant, after.map_or("", SessionId::as_str), limit).await?)
    }

    /// Runs `work`, which writes nothing, on a session. One that does not exist reads as empty.
    pub async fn inspect<T: Send + 'static>(
        &self,
        id: Option<SessionId>,
        time: Duration,
        work: impl Fn(&App, &Session, &mut Budget) -> Result<T, ApiError> + Send + 'static,
    ) -> Result<T, ApiError> {
        let session = match id {
            Some(id) => self.session(&id).await?,
            None => None,
        };
        self.compute(time, move |app, budget| {
            work(app, session.as_deref().unwrap_or(Session::empty()), budget)
        })
        .await
    }

    /// Runs `work` on a session, and makes the write that it proposes, atomically.
    ///
    /// It first runs without a lock, since most requests write nothing. If another write comes
    /// between, it runs again while it has the session to itself.
    pub async fn transact<T: Send + 'static>(
        &self,
        id: &SessionId,
        time: Duration,
        work: impl Fn(&App, Option<&Session>, &mut Budget) -> Proposal<T> + Send + Sync + 'static,
    ) -> Result<T, ApiError> {
        let (key, work) = (self.key(id), Arc::new(work));
        let run = |session: Option<Arc<Session>>| {
            let work = work.clone();
            self.compute(time, move |app, budget| work(app, session.as_deref(), budget))
        };
        let seen = self.app.sessions.read(&key, usize::MAX).await?;
        let (answer, update) = run(seen.clone()).await?;
        if update.is_none() {
            return Ok(answer);
        }
        // Boxed, so that the requests that only read do not carry its state.
        Box::pin(async {
            let writer = self.app.sessions.lock(&key, usize::MAX).await?;
            let current = writer.current();
            let is_unchanged = current.as_ref().map(Arc::as_ptr) == seen.as_ref().map(Arc::as_ptr);
            let (answer, update) = if is_unchanged { (answer, update) } else { run(current).await? };
            if let Some(update) = update {
                writer.commit(update, None).await?;
            }
            Ok(answer)
        })
        .await
    }

    fn key(&self, id: &SessionId) -> Key {
        Key { tenant: self.tenant.clone(), id: id.clone() }
    }
}

impl Deref for Caller {
    type Target = Arc<App>;

    fn deref(&self) -> &Arc<App> {
        &self.app
    }
}

impl FromRequestParts<Arc<App>> for Caller {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Self, ApiError> {
        Ok(Self::new(app.clone(), parts.extensions.remove().ok_or_else(ApiError::internal)?))
    }
}
