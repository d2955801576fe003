//! A session's names, as an immutable snapshot.
//!
//! A changed registry shares all but a few nodes with the one it came from, so a write costs the
//! same whatever the size, and readers of the old one are not disturbed.

use std::sync::Arc;

use rpds::HashTrieMapSync;

use super::definition::{Definition, Mention};
use crate::{
    builtins,
    diagnostic::{Excerpt, Fault, Hint, Outcome},
    syntax::Name,
    value::Value,
};

/// About the memory of an item of a map, with its part of the nodes.
const BYTES_PER_ITEM: usize = 200;

/// What a name stands for.
#[derive(Clone, Debug, PartialEq)]
pub enum Entry {
    Variable(Value),
    Definition(Arc<Definition>),
    /// Statements in neutral notation.
    Script(Arc<str>),
}

/// A name's new entry, or `None` to remove it.
pub type Edit = (Name, Option<Entry>);

/// A set of named entries.
#[derive(Clone, Debug, Default)]
pub struct Registry {
    entries: HashTrieMapSync<Name, Entry>,
    /// How many definitions make each mention, so that a removal need not read them all.
    mentions: HashTrieMapSync<Mention, u32>,
    bytes: usize,
    /// That of the entries.
    memory: usize,
    /// How many variables are records, or hold one.
    with_records: usize,
}

impl Entry {
    /// The value, if it is a variable.
    pub fn value(&self) -> Option<&Value> {
        match self {
            Self::Variable(value) => Some(value),
            _ => None,
        }
    }

    /// The definition, if it is one.
    pub fn definition(&self) -> Option<&Arc<Definition>> {
        match self {
            Self::Definition(definition) => Some(definition),
            _ => None,
        }
    }

    /// The source, if it is a script.
    pub fn script(&self) -> Option<&Arc<str>> {
        if let Self::Script(source) = self { Some(source) } else { None }
    }

    /// The definition, if it is called with brackets.
    pub fn function(&self) -> Option<&Arc<Definition>> {
        self.definition().filter(|definition| definition.params.is_some())
    }

    fn mentions(&self) -> &[Mention] {
        self.definition().map_or(&[], |definition| &definition.mentions)
    }

    pub fn size(&self) -> usize {
        match self {
            // What it takes to export counts too.
            Self::Variable(value) => value.size().max(value.printed_size() / 3),
            Self::Definition(definition) => definition.source.len(),
            Self::Script(source) => source.len(),
        }
    }

    /// About the memory that it takes in a registry, under this name.
    pub fn memory(&self, name: &str) -> usize {
        let own = match self {
            Self::Variable(value) => value.memory(),
            Self::Definition(definition) => {
                let Definition { params, source, mentions, .. } = &**definition;
                let params = params.as_deref().unwrap_or_default();
                size_of::<Definition>() + size_of_val(params) + source.len() + size_of_val(&mentions[..])
            }
            Self::Script(source) => source.len(),
        };
        BYTES_PER_ITEM + name.len() + own
    }
}

impl Registry {
    pub fn get(&self, name: &str) -> Option<&Entry> {
        if self.entries.is_empty() { None } else { self.entries.get(name) }
    }

    pub fn function(&self, name: &str) -> Option<&Arc<Definition>> {
        self.get(name)?.function()
    }

    /// The entries, in no order.
    pub fn iter(&self) -> impl Iterator<Item = (&Name, &Entry)> {
        self.entries.iter()
    }

    /// The entries that `pick` accepts, by name.
    pub fn sorted<'a, T>(&'a self, pick: impl Fn(&'a Entry) -> Option<T>) -> Vec<(&'a Name, T)> {
        let mut picked: Vec<_> = self.iter().filter_map(|(name, entry)| Some((name, pick(entry)?))).collect();
        picked.sort_unstable_by_key(|&(name, _)| name);
        picked
    }

    pub fn len(&self) -> usize {
        self.entries.size()
    }

    /// The size of the names and what they stand for, as stored.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// About how much memory it takes. That can be many times its size as stored.
    pub fn memory(&self) -> usize {
        self.memory + self.mentions.size() * BYTES_PER_ITEM
    }

    pub fn has_records(&self) -> bool {
        self.with_records > 0
    }

    /// The registry after `edits`, unless they take away a definition that another still uses.
    pub fn edited(&self, edits: &[Edit]) -> Outcome<Self> {
        let mut edited = self.clone();
        edits.iter().for_each(|(name, entry)| edited.set(name, entry.clone()));
        for (name, entry) in edits {
            let was_formula =
                || matches!(self.get(name), Some(Entry::Definition(old)) if old.params.is_none());
            let has_function = entry.as_ref().and_then(Entry::function).is_some();
            // Callers of a user's `rate` must not be left with a built-in that merely has that name.
            let leaves_callers_a_function = || {
                builtins::is_established(name)
                    || (builtins::find(name).is_some() && self.function(name).is_none())
            };
            if !has_function && !leaves_callers_a_function() {
                edited.refuse_if_mentioned(Mention { name: name.clone(), is_call: true })?;
            }
            if entry.is_none() && was_formula() {
                edited.refuse_if_mentioned(Mention { name: name.clone(), is_call: false })?;
            }
        }
        Ok(edited)
    }

    /// Gives `name` an entry, or takes it away, without any check.
    pub fn set(&mut self, name: &Name, entry: Option<Entry>) {
        if let Some(old) = self.get(name).cloned() {
            self.bytes -= name.len() + old.size();
            self.memory -= old.memory(name);
            self.with_records -= usize::from(old.value().is_some_and(Value::has_records));
            for mention in old.mentions() {
                match self.mentions.get_mut(mention) {
                    Some(count @ 2..) => *count -= 1,
                    _ => _ = self.mentions.remove_mut(mention),
                }
            }
        }
        let Some(entry) = entry else {
            self.entries.remove_mut(name);
            return;
        };
        self.bytes += name.len() + entry.size();
        self.memory += entry.memory(name);
        self.with_records += usize::from(entry.value().is_some_and(Value::has_records));
        for mention in entry.mentions() {
            self.mentions
                .insert_mut(mention.clone(), self.mentions.get(mention).map_or(1, |count| count + 1));
        }
        self.entries.insert_mut(name.clone(), entry);
    }

    fn refuse_if_mentioned(&self, mention: Mention) -> Outcome<()> {
        if !self.mentions.contains_key(&mention) {
            return Ok(());
        }
        let users = self.sorted(|entry| entry.mentions().contains(&mention).then_some(()));
        let quote = |(name, ()): &(&Name, ())| format!("`{}`", Excerpt::from(name));
        let more = (users.len() > 20).then(|| "…".to_owned());
        let callers = users.iter().take(20).map(quote).chain(more).collect::<Vec<_>>().join(", ");
        Err(Fault::InUse { name: (&mention.name).into(), callers }.hint(Hint::DeleteCallers))
    }
}
