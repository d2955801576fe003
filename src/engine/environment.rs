//! What a text is read against.

use indexmap::{IndexMap, IndexSet};

use super::registry::Registry;
use crate::{
    budget::Budget,
    calendar::{Date, DayOrder, Zone},
    diagnostic::{Fault, Language, Outcome},
    limits::Limits,
    math::{decimal::Precision, trig::Angle},
    syntax::{self, Grammar, Name, Notation, Tree},
    value::{Coercion, Conventions, Declared, Value},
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

/// Types by name.
pub type Declarations = IndexMap<Name, Declared>;

/// The options that change what a text means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub notation: Notation,
    pub language: Language,
    pub angle: Angle,
    /// `None` in float mode.
    pub precision: Option<Precision>,
    pub protect_builtins: bool,
    pub is_expression_only: bool,
    pub coercion: Coercion,
    pub day_order: Option<DayOrder>,
    pub zone: Zone,
    pub now: Option<Date>,
}

impl Settings {
    pub fn grammar(&self) -> Grammar {
        Grammar {
            is_expression_only: self.is_expression_only,
            is_spreadsheet: self.coercion == Coercion::Spreadsheet,
        }
    }

    /// The part that values need.
    pub fn conventions(&self) -> Conventions {
        let Self { notation, language, precision, coercion, day_order, zone, now, .. } = *self;
        Conventions { notation, language, precision, coercion, day_order, zone, now }
    }

    /// Whether formulas and messages are written as they are stored.
    pub fn is_neutral(&self) -> bool {
        (self.notation, self.language) == (Notation::NEUTRAL, Language::English)
    }
}

impl Default for Settings {
    fn default() -> Self {
        let Conventions { notation, language, precision, coercion, day_order, zone, now } =
            Conventions::default();
        Self {
            notation,
            language,
            angle: Angle::Radians,
            precision,
            protect_builtins: false,
            is_expression_only: false,
            coercion,
            day_order,
            zone,
            now,
        }
    }
}

/// Everything outside a text that its meaning depends on.
#[derive(Clone, Copy)]
pub struct Environment<'a> {
    /// Names whose values come with each run, such as the axes of a sweep.
    pub inputs: Option<&'a IndexSet<Name>>,
    /// Whether any of those may be a record, or hold one.
    pub inputs_have_records: bool,
    /// All the cells of those inputs that `column` may be asked for.
    pub columns: Option<&'a Variables>,
    pub vars: Option<&'a Variables>,
    /// The types of names that have no value here, for checking a text that is not to be run.
    pub declared: Option<&'a Declarations>,
    pub registry: &'a Registry,
    pub settings: Settings,
    pub limits: &'a Limits,
}

impl<'a> Environment<'a> {
    /// An environment of stored names only.
    pub fn new(registry: &'a Registry, settings: Settings, limits: &'a Limits) -> Self {
        Self {
            inputs: None,
            inputs_have_records: false,
            columns: None,
            vars: None,
            declared: None,
            registry,
            settings,
            limits,
        }
    }

    /// Whether the request itself gives `name` a value or a type.
    pub(super) fn is_requests_own(&self, name: &Name) -> bool {
        self.inputs.is_some_and(|inputs| inputs.contains(name))
            || self.vars.is_some_and(|vars| vars.contains_key(name))
            || self.declared.is_some_and(|declared| declared.contains_key(name))
    }

    /// The same for a text that is to be stored. That has statements, even where a formula may have none.
    pub(super) fn for_storing(&self) -> Self {
        Self { settings: Settings { is_expression_only: false, ..self.settings }, ..*self }
    }

    pub(super) fn parse(&self, text: &str, budget: &mut Budget) -> Outcome<Tree> {
        pay_to_parse(text.len().min(self.limits.formula_length), budget)?;
        let mut tree = syntax::parse_in(self.settings.grammar(), text, self.settings.notation, self.limits)?;
        if let Some(inputs) = self.inputs.filter(|_| text.contains('`')) {
            tree.rename(|name, span| name.of_column(span.of(text)).filter(|column| inputs.contains(column)));
        }
        Ok(tree)
    }
}

/// Pays for reading the source of a definition or a script.
pub(super) fn pay_to_read(source: &str, budget: &mut Budget) -> Result<(), Fault> {
    budget.spend(STEPS_PER_SOURCE)?;
    pay_to_parse(source.len(), budget)
}

/// The parser has no budget, so all that it takes is asked for beforehand.
fn pay_to_parse(bytes: usize, budget: &mut Budget) -> Result<(), Fault> {
    /// About the most that a byte of text becomes, as tokens and as the tree.
    const MEMORY_PER_BYTE: usize = 200;
    budget.spend(bytes * STEPS_PER_BYTE)?;
    budget.reserve(bytes * MEMORY_PER_BYTE)
}
