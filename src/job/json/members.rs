//! JSON objects, read more strictly than serde does by itself.

use std::{collections::HashSet, fmt, marker::PhantomData, ops::Deref};

use serde::{
    Deserialize, Deserializer,
    de::{Error, MapAccess, Visitor, value::MapAccessDeserializer},
};

use crate::syntax::Name;

/// A struct that must be written as an object. A derived one would also take an array.
#[derive(Clone, Debug, Default)]
pub struct Object<T>(pub T);

/// An object whose keys are users' names: in order, and none of them twice.
#[derive(Debug)]
pub struct Members<T>(pub Vec<(Name, T)>);

impl<T> Members<T> {
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.0.iter().map(|(name, _)| name)
    }
}

impl<T> Deref for Object<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

struct MapVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Object<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(MapVisitor::<Self>(PhantomData))
    }
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for MapVisitor<Object<T>> {
    type Value = Object<T>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        T::deserialize(MapAccessDeserializer::new(map)).map(Object)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Members<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(MapVisitor::<Self>(PhantomData))
    }
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for MapVisitor<Members<T>> {
    type Value = Members<T>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        // No session or table has more, and each costs many times its size as text.
        const MAX_MEMBERS: usize = 1_000_000;
        // Up to this many names are quicker to search than to hash.
        const FEW_MEMBERS: usize = 8;
        let (mut members, mut later) = (Vec::<(Name, T)>::new(), None);
        while let Some(key) = map.next_key::<smol_str::SmolStr>()? {
            let name = Name::new(&key);
            let is_repeated = members.iter().take(FEW_MEMBERS).any(|(other, _)| *other == name)
                || (members.len() >= FEW_MEMBERS
                    && !later.get_or_insert_with(HashSet::new).insert(name.clone()));
            members.push((name, map.next_value()?));
            if is_repeated {
                return Err(A::Error::custom(format_args!("duplicate field `{key}`")));
            } else if members.len() > MAX_MEMBERS {
                return Err(A::Error::custom(format_args!("an object has at most {MAX_MEMBERS} members")));
            }
        }
        Ok(Members(members))
    }
}
