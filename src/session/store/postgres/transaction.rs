//! Makes one write durable, with its receipt.

use std::sync::Arc;

use tokio_postgres::types::Type;

use super::{
    Database,
    connection::{Connection, Statement},
    failure::Cause,
    refresh::new_stamp,
};
use crate::session::{
    Key, Receipt, SessionError, Update,
    cache::{Stored, Turn, now},
    receipt::KEPT_MILLIS,
    store::record::Change,
};

/// A transaction that has the lock of one session.
pub struct Transaction {
    pub(super) connection: Connection,
    pub(super) database: Arc<Database>,
}

impl Transaction {
    pub async fn commit(
        self,
        turn: &Turn,
        update: Update,
        receipt: Option<Receipt>,
    ) -> Result<(), SessionError> {
        let (Key { tenant, id }, database) = (&turn.slot.key, &self.database);
        let Change { header, clears, removed, written } = Change::new(&update, turn.base.session.is_some())?;
        let (names, (kinds, data)): (Vec<_>, (Vec<_>, Vec<_>)) =
            written.into_iter().map(|record| (record.name, (record.kind, record.data))).unzip();
        let stamp = new_stamp();
        let write = Statement(
            "SELECT formulad_write($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16)",
            &[
                (&tenant.as_str(), Type::TEXT),
                (&id.as_str(), Type::TEXT),
                (&turn.base.session.as_ref().map(|_| turn.base.version), Type::INT8),
                (&stamp, Type::INT8),
                (&i64::try_from(database.limit).unwrap_or(i64::MAX), Type::INT8),
                (&clears, Type::BOOL),
                (&header.as_ref().map(|header| &header.options), Type::TEXT),
                (&header.as_ref().and_then(|header| header.ttl_millis), Type::INT8),
                (&removed, Type::BYTEA_ARRAY),
                (&names, Type::BYTEA_ARRAY),
                (&kinds, Type::INT2_ARRAY),
                (&data, Type::BYTEA_ARRAY),
                (&receipt.as_ref().map(|receipt| receipt.key.as_slice()), Type::BYTEA),
                (&receipt.as_ref().map(|receipt| receipt.request.as_slice()), Type::BYTEA),
                (&receipt.as_ref().map(|receipt| &receipt.answer), Type::BYTEA),
                (&KEPT_MILLIS, Type::INT8),
            ],
        );

        // A write that finds its tenant's count or its receipt locked gives up the session's lock with its connection.
        // A later attempt takes that again, and is refused if the session has changed in between.
        let mut first = Some(self.connection);
        let attempt = || {
            let first = first.take();
            async move {
                let mut connection = match first {
                    Some(connection) => connection,
                    None => database.pool.connection_to_write(tenant).await?,
                };
                connection.commit(write).await
            }
        };
        database.pool.persist(tenant, attempt).await.map_err(|failure| match failure.cause {
            Cause::Repeated => SessionError::Repeated,
            Cause::TooMany => SessionError::TooMany { limit: database.limit },
            _ => {
                database.readiness.note_failure();
                failure.into()
            }
        })?;
        let written =
            update.result().map(|session| Stored { session: Some(session.clone()), version: stamp });
        turn.slot.set(written.unwrap_or_default(), now());
        Ok(())
    }
}
