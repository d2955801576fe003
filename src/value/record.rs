//! Values by name.

use std::sync::Arc;

use smol_str::SmolStr;

use super::{Value, census::Census, normalized};
use crate::diagnostic::Fault;

/// Fields in the order in which they were given. Their names are compared in NFC, with case.
#[derive(Debug, PartialEq)]
pub struct Record {
    fields: Box<[(SmolStr, Value)]>,
    /// The places of the fields, by name.
    sorted: Box<[u32]>,
    pub(super) census: Census,
}

impl Record {
    pub fn fields(&self) -> &[(SmolStr, Value)] {
        &self.fields
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        let (name, field) = (normalized(name), |place: u32| &self.fields[place as usize]);
        let found = self.sorted.binary_search_by(|&place| normalized(&field(place).0).cmp(&name)).ok()?;
        Some(&field(self.sorted[found]).1)
    }
}

impl Value {
    /// The record of these fields, unless a name comes twice.
    pub fn record(fields: Vec<(SmolStr, Value)>) -> Result<Self, Fault> {
        let mut names: Vec<_> = fields.iter().map(|(name, _)| normalized(name)).zip(0..).collect();
        names.sort_unstable();
        if let Some(pair) = names.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(Fault::DuplicateField { name: (&pair[0].0).into() });
        }
        let sorted = names.into_iter().map(|(_, place)| place).collect();
        let census = Census::of_record(fields.iter().map(|(name, value)| (name.as_str(), value)))?;
        Ok(Self::Record(Arc::new(Record { fields: fields.into(), sorted, census })))
    }
}
