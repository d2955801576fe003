//! What a text is read against.

use indexmap::{IndexMap, IndexSet};

use super::registry::Registry;
use crate::{
    budget::Budget,
    diagnostic::{Language, Outcome},
    limits::Limits,
    math::{decimal::Precision, trig::Angle},
    syntax::{self, Name, Notation, Tree},
    value::Value,
};

/// Reading a byte of text costs about as much as this many steps of the machine.
const STEPS_PER_BYTE: usize = 4;
/// And taking up a stored text costs this many more.
const STEPS_PER_SOURCE: usize = 100;

/// For the maps of names that one request fills. It is quicker than the standard hasher, and less proof against
/// chosen collisions, so whatever fills such a map pays from a budget as it goes.
pub type QuickHasher = foldhash::fast::RandomState;

/// Values by name, in the order in which they were given.
pub type Variables = IndexMap<Name, Value, QuickHasher>;

/// The options that change what a text means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub notation: Notation,
    pub language: Language,
    pub angle: Angle,
    /// `None` in float mode.
    pub precision: Option<Precision>,
    pub protect_builtins: bool,
}

impl Settings {
    /// Whether formulas and messages are written as they are stored.
    pub fn is_neutral(&self) -> bool {
        (self.notation, self.language) == (Notation::NEUTRAL, Language::English)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            notation: Notation::NEUTRAL,
            language: Language::English,
            angle: Angle::Radians,
            precision: None,
            protect_builtins: false,
        }
    }
}

/// Everything outside a text that its meaning depends on.
#[derive(Clone, Copy)]
pub struct Environment<'a> {
    /// Names whose values come with each run, such as the axes of a sweep.
    pub inputs: Option<&'a IndexSet<Name>>,
    pub vars: Option<&'a Variables>,
    pub registry: &'a Registry,
    pub settings: Settings,
    pub limits: &'a Limits,
}

impl<'a> Environment<'a> {
    /// An environment of stored names only.
    pub fn new(registry: &'a Registry, settings: Settings, limits: &'a Limits) -> Self {
        Self { inputs: None, vars: None, registry, settings, limits }
    }

    pub(super) fn parse(&self, text: &str, budget: &mut Budget) -> Outcome<Tree> {
        budget.spend(text.len().min(self.limits.formula_length) * STEPS_PER_BYTE)?;
        syntax::parse(text, self.settings.notation, self.limits)
    }
}

/// What it costs to read the source of a definition or a script.
pub(super) fn steps_to_read(source: &str) -> usize {
    STEPS_PER_SOURCE + source.len() * STEPS_PER_BYTE
}
