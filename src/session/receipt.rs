//! What is kept of a write, so that a retry of it can be answered without being applied.

/// How long a store keeps a receipt.
pub const KEPT_MILLIS: i64 = 24 * 60 * 60 * 1000;

/// It is stored in the transaction of its write, under its tenant and its key.
#[derive(Clone, Debug)]
pub struct Receipt {
    /// A digest of the client's `Idempotency-Key`.
    pub key: [u8; 32],
    /// A digest of the request, which tells a retry from another use of the key.
    pub request: [u8; 32],
    /// What the request was answered with. Stores do not look into it.
    pub answer: Vec<u8>,
}
