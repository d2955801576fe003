//! Values by name.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use smol_str::SmolStr;

use super::{Value, census::Census, normalized};
use crate::diagnostic::Fault;

/// Fields in the order in which they were given. Their names are compared in NFC, with case.
#[derive(Debug)]
pub struct Record {
    fields: Box<[(SmolStr, Value)]>,
    /// Their names in NFC, unless they all are already.
    normal_names: Option<Box<[SmolStr]>>,
    /// The places of the fields, by those names.
    sorted: Box<[u32]>,
    /// The names of all the records in the list that it came in, if those differ.
    names_of_kin: Option<Arc<HashSet<SmolStr>>>,
    pub(super) census: Census,
}

impl Record {
    pub fn fields(&self) -> &[(SmolStr, Value)] {
        &self.fields
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        let name = normalized(name);
        let found = self.sorted.binary_search_by(|&place| self.name(place).as_str().cmp(&name)).ok()?;
        Some(&self.fields[self.sorted[found] as usize].1)
    }

    /// Whether another record of its list has the field, which is then blank in this one and no mistake.
    pub fn is_field_of_kin(&self, name: &str) -> bool {
        self.names_of_kin.as_ref().is_some_and(|names| names.contains(&*normalized(name)))
    }

    fn name(&self, place: u32) -> &SmolStr {
        self.normal_names.as_ref().map_or(&self.fields[place as usize].0, |names| &names[place as usize])
    }

    /// In order.
    fn names(&self) -> impl Iterator<Item = &SmolStr> {
        self.sorted.iter().map(|&place| self.name(place))
    }
}

impl PartialEq for Record {
    fn eq(&self, other: &Self) -> bool {
        self.fields == other.fields
    }
}

impl Value {
    /// The record of these fields, unless a name comes twice.
    pub fn record(fields: Vec<(SmolStr, Value)>) -> Result<Self, Fault> {
        let mut names: Vec<_> = fields.iter().map(|(name, _)| normalized(name)).zip(0..).collect();
        let differs = names.iter().zip(&fields).any(|((normal, _), (name, _))| normal != name.as_str());
        let normal_names = differs.then(|| names.iter().map(|(name, _)| SmolStr::new(name)).collect());
        names.sort_unstable();
        if let Some(pair) = names.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(Fault::DuplicateField { name: (&pair[0].0).into() });
        }
        let sorted = names.into_iter().map(|(_, place)| place).collect();
        let census = Census::of_record(fields.iter().map(|(name, value)| (name.as_str(), value)))?;
        Ok(Self::Record(Arc::new(Record {
            fields: fields.into(),
            normal_names,
            sorted,
            names_of_kin: None,
            census,
        })))
    }

    /// The same value, whose records know nothing of the lists that they were picked from.
    pub fn without_former_kin(&self) -> Result<Self, Fault> {
        match self {
            Self::Record(record) => Self::record(record.fields.to_vec()),
            Self::Array(_) if self.has_records() => self.map_cells(Self::without_former_kin),
            _ => Ok(self.clone()),
        }
    }

    /// Tells the records among `items` each other's names. Those that are shared were picked from elsewhere, and keep what they know.
    pub fn relate_records(items: &mut [Self]) {
        let unshared = items
            .iter_mut()
            .filter_map(|item| if let Self::Record(record) = item { Arc::get_mut(record) } else { None });
        let records: Vec<_> = unshared.collect();
        if records.windows(2).any(|pair| pair[0].names().ne(pair[1].names())) {
            let names = Arc::new(records.iter().flat_map(|record| record.names()).cloned().collect());
            records.into_iter().for_each(|record| record.names_of_kin = Some(Arc::clone(&names)));
        }
    }
}

/// The names of the fields of values that belong together, as the cells of a column do, at every depth.
#[derive(Clone, Debug, Default)]
pub struct Kin {
    names: Arc<HashSet<SmolStr>>,
    /// For the fields that hold records.
    within: HashMap<SmolStr, Self>,
    has_lists: bool,
}

impl Kin {
    /// Whether any of the values is a list, or has one at any depth.
    pub fn has_lists(&self) -> bool {
        self.has_lists || self.within.values().any(Self::has_lists)
    }

    pub fn add(&mut self, value: &Value) {
        self.has_lists |= value.is_array();
        match value {
            Value::Record(record) => {
                for (name, field) in record.fields() {
                    Arc::make_mut(&mut self.names).insert(normalized(name).into());
                    self.has_lists |= field.is_array();
                    if field.has_records() {
                        self.within.entry(name.clone()).or_default().add(field);
                    }
                }
            }
            Value::Array(array) if value.has_records() => array.cells.iter().for_each(|cell| self.add(cell)),
            _ => {}
        }
    }

    /// The same value, in whose records a field that only others have is blank.
    pub fn introduce(&self, value: &Value) -> Result<Value, Fault> {
        match value {
            Value::Record(record) => {
                let field = |(name, field): &(SmolStr, Value)| {
                    let known = self.within.get(name).map(|kin| kin.introduce(field)).transpose()?;
                    Ok((name.clone(), known.unwrap_or_else(|| field.clone())))
                };
                let mut made =
                    Value::record(record.fields().iter().map(field).collect::<Result<_, Fault>>()?)?;
                if let Value::Record(record) = &mut made
                    && let Some(record) = Arc::get_mut(record)
                {
                    record.names_of_kin = Some(self.names.clone());
                }
                Ok(made)
            }
            Value::Array(_) if value.has_records() => value.map_cells(|cell| self.introduce(cell)),
            _ => Ok(value.clone()),
        }
    }
}
