//! The service as one request sees it. It is a handler's only way to sessions, threads and memory, which is why a handler
//! cannot reach another tenant's.

use std::{ops::Deref, pin::pin, sync::Arc, time::Duration};

use axum::{
    extract::FromRequestParts,
    http::{Extensions, request::Parts},
    response::{IntoResponse, Response},
};
use futures_util::future::poll_immediate;

use super::{
    App,
    access::Pass,
    error::ApiError,
    idempotency::Repeatable,
    ledger::{Loan, Share, UNCOUNTED_BYTES},
};
use crate::{
    budget::{Account, Budget, Room},
    builtins::forget_patterns_beyond,
    heap,
    session::{Allowance, Key, Receipt, Session, SessionError, SessionId, Tenant, Update},
};

/// Work of up to this many steps, which is some hundred microseconds, is done where it arrives.
const STEPS_IN_PLACE: usize = 20_000;
/// So much of a session is within what every request counts for.
const UNCOUNTED_SESSION_BYTES: usize = 32 << 10;

#[derive(Clone)]
pub struct Caller {
    pub app: Arc<App>,
    pub pass: Pass,
    pub share: Arc<Share>,
    /// Present if the request has an `Idempotency-Key`.
    pub repeatable: Option<Arc<Repeatable>>,
}

/// An account that closes when its request is dropped, as it is when the client leaves.
pub struct Lease(Arc<Account>);

/// An answer, and the write that must succeed before it is given.
pub type Proposal<T, E = ApiError> = Result<(T, Option<Update>), E>;

impl Caller {
    /// That of a request that has been let in.
    pub fn of(extensions: &Extensions) -> Result<Self, ApiError> {
        extensions.get().cloned().ok_or_else(ApiError::internal)
    }

    /// Runs `work` in place if it proves to be small, and otherwise again on the pool, for at most `time`.
    pub async fn compute<T: Send + 'static>(
        &self,
        time: Duration,
        work: impl Fn(&App, &mut Budget) -> Result<T, ApiError> + Send + 'static,
    ) -> Result<T, ApiError> {
        let (mut trial, before) = (Budget::of_steps(STEPS_IN_PLACE), heap::balance());
        let result = work(&self.app, &mut trial);
        if !trial.is_exhausted() {
            if let Ok(kept @ UNCOUNTED_BYTES..) = heap::balance().wrapping_sub(before).try_into() {
                self.share.reserve(kept)?;
            }
            return result;
        }
        drop(result);
        let (app, lease) = (self.app.clone(), self.lease(time)?);
        self.spawn(&lease, move |budget| work(&app, budget)).await.inspect(|_| self.share.settle())
    }

    /// The right to so much time on the pool, unless the tenant has too much work there already.
    pub fn lease(&self, time: Duration) -> Result<Lease, ApiError> {
        if self.pool.is_full(self.pass.tenant) {
            return Err(ApiError::overloaded());
        }
        self.share.stay()?;
        Ok(Lease(Account::within(time, self.share.clone())))
    }

    /// Queues `work` on the pool at once.
    pub fn spawn<T, F>(&self, lease: &Lease, work: F) -> impl Future<Output = Result<T, ApiError>> + use<T, F>
    where
        T: Send + 'static,
        F: FnOnce(&mut Budget) -> Result<T, ApiError> + Send + 'static,
    {
        let (account, share) = (lease.0.clone(), self.share.clone());
        let room_for_patterns = self.config.memory_bytes / 8;
        let task = self.pool.spawn(self.pass.tenant, move || {
            let mut budget = Budget::new(account);
            let result = budget.check().map_err(ApiError::from).and_then(|()| work(&mut budget));
            // The work is done, so only the next job of this account need care whether time is up.
            let _ = budget.check();
            forget_patterns_beyond(room_for_patterns);
            drop(budget);
            if share.is_refused() { Err(ApiError::overloaded()) } else { result }
        });
        async { task.await? }
    }

    /// The session with this id, if there is one.
    pub async fn session(&self, id: &SessionId) -> Result<Option<Arc<Session>>, ApiError> {
        let key = self.key(id);
        let session = self.load(&key, |allowance| self.sessions.read(&key, allowance)).await?;
        self.hold(session.as_deref());
        Ok(session)
    }

    /// At most `limit` of the ids that come after `after`, in order.
    pub async fn session_ids(
        &self,
        after: Option<&SessionId>,
        limit: usize,
    ) -> Result<Vec<SessionId>, ApiError> {
        self.share.stay()?;
        Ok(self.sessions.list(self.tenant(), after.map_or("", SessionId::as_str), limit).await?)
    }

    /// The receipt of the tenant's write with this key, if there has been one.
    pub async fn receipt(&self, key: &[u8; 32]) -> Result<Option<Receipt>, ApiError> {
        self.share.stay()?;
        Ok(self.sessions.receipt(self.tenant(), key).await?)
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

    /// Runs `work` on a session, and makes the write that it proposes: atomically, and once for each `Idempotency-Key`.
    ///
    /// It first runs without a lock, since most requests write nothing. If another write comes
    /// between, it runs again while it has the session to itself.
    pub async fn transact<T: IntoResponse + Send + 'static>(
        &self,
        id: &SessionId,
        time: Duration,
        work: impl Fn(&App, Option<&Session>, &mut Budget) -> Proposal<T> + Send + Sync + 'static,
    ) -> Result<Response, ApiError> {
        if !self.pass.may_write {
            return Err(ApiError::forbidden("this API key may only read"));
        } else if let Some(repeatable) = &self.repeatable
            && let Some(answer) = Box::pin(repeatable.earlier_answer(self)).await?
        {
            return Ok(answer);
        }
        let work = Arc::new(work);
        let run = |session: Option<Arc<Session>>| {
            let work = work.clone();
            self.compute(time, move |app, budget| {
                work(app, session.as_deref(), budget).map(|(answer, update)| (answer.into_response(), update))
            })
        };
        let seen = self.session(id).await?;
        let unwritten = match run(seen.clone()).await {
            Ok((answer, Some(update))) => {
                // Boxed, so that the requests that only read do not carry its state.
                match Box::pin(self.write(id, seen, (answer, update), run)).await {
                    Ok((answer, true)) => return Ok(answer),
                    outcome => outcome.map(|(answer, _)| answer),
                }
            }
            outcome => outcome.map(|(answer, _)| answer),
        };
        // An earlier try may have been applied meanwhile, and be the very reason why this one has not.
        match &self.repeatable {
            Some(repeatable) if !self.share.is_refused() => {
                Box::pin(repeatable.earlier_answer(self)).await?.map_or(unwritten, Ok)
            }
            _ => unwritten,
        }
    }

    fn tenant(&self) -> &Tenant {
        self.access.tenant(self.pass)
    }

    /// Makes the write that was proposed for the session as `seen`, or else the one that `run` proposes for the session as it
    /// is. It gives the answer, and whether anything was written.
    async fn write<Run: Future<Output = Proposal<Response>>>(
        &self,
        id: &SessionId,
        seen: Option<Arc<Session>>,
        (answer, update): (Response, Update),
        run: impl Fn(Option<Arc<Session>>) -> Run,
    ) -> Result<(Response, bool), ApiError> {
        let key = self.key(id);
        let writer = self.load(&key, |allowance| self.sessions.lock(&key, allowance)).await?;
        let current = writer.current();
        self.hold(current.as_deref());
        let is_unchanged = current.as_ref().map(Arc::as_ptr) == seen.as_ref().map(Arc::as_ptr);
        let (answer, update) = if is_unchanged { (answer, Some(update)) } else { run(current).await? };
        let Some(update) = update else { return Ok((answer, false)) };
        // A store copies what it writes, and its driver copies that.
        self.share.reserve(2 * update.bytes())?;
        self.share.stay()?;
        let (answer, receipt) = match &self.repeatable {
            Some(repeatable) => {
                repeatable.receipt(answer, self).await.map(|(answer, receipt)| (answer, Some(receipt)))?
            }
            None => (answer, None),
        };
        writer.commit(update, receipt).await?;
        Ok((answer, true))
    }

    /// Calls `ask`, which may load the session with this key, with as much room as it turns out to need.
    async fn load<T, Answer: Future<Output = Result<T, SessionError>>>(
        &self,
        key: &Key,
        ask: impl Fn(Allowance) -> Answer,
    ) -> Result<T, ApiError> {
        let (room, mut row_bytes) = (Arc::new(Loan::of(self.share.clone(), 0)), UNCOUNTED_SESSION_BYTES);
        loop {
            let mut answer = pin!(ask(Allowance { row_bytes, room: room.clone() }));
            let outcome = match poll_immediate(&mut answer).await {
                Some(outcome) => outcome,
                None => {
                    self.hold(self.sessions.copy_of(key).as_deref());
                    self.share.stay()?;
                    answer.await
                }
            };
            match outcome {
                Err(SessionError::NeedsRoom { bytes }) if bytes > row_bytes => {
                    if !room.change(0_isize.saturating_add_unsigned(bytes - row_bytes)) {
                        return Err(ApiError::overloaded());
                    }
                    row_bytes = bytes;
                }
                outcome => return Ok(outcome?),
            }
        }
    }

    /// A request keeps its snapshot in memory even if the cache has dropped or replaced that.
    fn hold(&self, session: Option<&Session>) {
        if let Some(session) = session.filter(|session| session.registry.memory() > UNCOUNTED_SESSION_BYTES) {
            self.share.hold_jointly(session.family.id, session.registry.memory());
        }
    }

    fn key(&self, id: &SessionId) -> Key {
        Key { tenant: self.tenant().clone(), id: id.clone() }
    }
}

impl Deref for Caller {
    type Target = App;

    fn deref(&self) -> &App {
        &self.app
    }
}

impl<S: Sync> FromRequestParts<S> for Caller {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, ApiError> {
        Self::of(&parts.extensions)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.0.close();
    }
}
