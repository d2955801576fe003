//! The ids of sessions, and of the tenants that own them.

use serde::{Deserialize, Deserializer, Serialize, de::Error};
use smol_str::SmolStr;

/// A session's id, which the client may choose.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, utoipa::ToSchema)]
#[schema(value_type = String, pattern = "^[A-Za-z0-9_.-]{1,128}$", example = "demo")]
pub struct SessionId(SmolStr);

impl SessionId {
    /// What [`Self::new`] accepts, in words.
    pub const RULE: &str = "a session id is 1 to 128 of the characters A-Z, a-z, 0-9, `_`, `-` and `.`";

    pub fn new(text: &str) -> Option<Self> {
        let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte);
        ((1..=128).contains(&text.len()) && text.bytes().all(is_allowed)).then(|| Self(text.into()))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// An id of 128 random bits.
    pub fn random() -> Self {
        Self(format!("{:032x}", random_bits()).into())
    }
}

/// An owner of sessions. The default one is every caller of a service without keys.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Tenant(SmolStr);

impl Tenant {
    /// A tenant's name follows the same rule as an id.
    pub fn new(text: &str) -> Option<Self> {
        SessionId::new(text).map(|id| Self(id.0))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// What identifies a session among all.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub tenant: Tenant,
    pub id: SessionId,
}

/// Bits that nobody can guess.
pub fn random_bits() -> u128 {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).expect("the operating system provides random bytes");
    u128::from_le_bytes(bytes)
}

impl<'de> Deserialize<'de> for SessionId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::new(&SmolStr::deserialize(deserializer)?).ok_or_else(|| D::Error::custom(Self::RULE))
    }
}
