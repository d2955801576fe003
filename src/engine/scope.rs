//! What a name means at one point of a text: the one look-up order, and the errors when it fails.

use std::{cell::OnceCell, sync::Arc};

use indexmap::IndexMap;

use super::{
    definition::Definition,
    environment::Environment,
    registry::Entry,
    typed::{Provider, Written},
};
use crate::{
    budget::Budget,
    builtins::{self, Builtin},
    diagnostic::{Diagnostic, Fault, Hint, Outcome, Span, nearest},
    syntax::Name,
    value::{Declared, Value},
};

/// Only so many of the dots in a name may be the one at which its fields begin.
const MAX_DOTS_IN_HOLDER: usize = 16;

/// The environment, and what the text has written over it so far.
pub struct Scope<'a> {
    pub environment: &'a Environment<'a>,
    pub writes: IndexMap<Name, Written>,
    /// Whether a statement so far has had a value.
    pub has_answer: bool,
    has_records: OnceCell<bool>,
}

/// What a name without brackets stands for.
pub enum Meaning<'a> {
    Answer,
    Slot(usize),
    Input(usize),
    Given(&'a Value),
    Declared(&'a Declared),
    Formula(Arc<Definition>),
    Script(&'a Arc<str>),
    Constant(&'static Builtin),
}

/// What a name with brackets stands for.
pub enum Callee {
    User(Arc<Definition>),
    Builtin(&'static Builtin),
}

impl<'a> Scope<'a> {
    pub fn new(environment: &'a Environment<'a>) -> Self {
        Self { environment, writes: IndexMap::new(), has_answer: false, has_records: OnceCell::new() }
    }

    /// Most texts write nothing.
    #[inline(always)]
    fn written(&self, name: &Name) -> Option<&Written> {
        if self.writes.is_empty() { None } else { self.writes.get(name) }
    }

    pub fn value(&self, name: &Name) -> Option<Meaning<'a>> {
        let Environment { inputs, vars, declared, registry, .. } = *self.environment;
        let given = || {
            let input = inputs.and_then(|inputs| inputs.get_index_of(name)).map(Meaning::Input);
            input
                .or_else(|| vars?.get(name).map(Meaning::Given))
                .or_else(|| declared?.get(name).map(Meaning::Declared))
        };
        let formula = |definition: &Arc<Definition>| {
            definition.params.is_none().then(|| Meaning::Formula(definition.clone()))
        };
        match self.written(name) {
            None if self.has_answer && *name == Name::ANS => Some(Meaning::Answer),
            Some(Written::Slot(slot)) => Some(Meaning::Slot(*slot)),
            Some(Written::Definition(definition)) => formula(definition).or_else(given),
            None => given().or_else(|| match registry.get(name) {
                Some(Entry::Variable(value)) => Some(Meaning::Given(value)),
                Some(Entry::Definition(definition)) => formula(definition),
                Some(Entry::Script(source)) => Some(Meaning::Script(source)),
                None => builtins::find(name).filter(|builtin| builtin.is_constant()).map(Meaning::Constant),
            }),
        }
    }

    /// Who gives `name` the `meaning` that [`Self::value`] found for it.
    pub fn provider(&self, name: &Name, meaning: Option<&Meaning>) -> Provider {
        match meaning {
            _ if name.is_reserved() || self.written(name).is_some() => Provider::Text,
            Some(Meaning::Constant(_)) => Provider::Default,
            Some(Meaning::Declared(_)) | None => Provider::Nobody,
            Some(_) => Provider::Caller,
        }
    }

    /// Whether any record can come into the text. No formula makes one.
    pub fn has_records(&self) -> bool {
        let Environment { inputs_have_records, vars, declared, registry, .. } = *self.environment;
        *self.has_records.get_or_init(|| {
            inputs_have_records
                || registry.has_records()
                || vars.is_some_and(|vars| vars.values().any(Value::has_records))
                || declared.is_some_and(|declared| declared.values().any(Declared::has_records))
        })
    }

    /// Whether `holder.x` asks for a field. Otherwise it is a name of its own, as a fit's `a.b` is beside a column `a`.
    pub fn may_hold_fields(&self, holder: &Name) -> bool {
        match self.value(holder) {
            None | Some(Meaning::Constant(_)) => false,
            Some(Meaning::Given(value)) => {
                value.has_records()
                    || value.failed_cell().is_some()
                    || value.cells().iter().all(Value::is_blank)
            }
            Some(Meaning::Declared(declared)) => declared.has_records(),
            Some(Meaning::Input(_)) => self.environment.inputs_have_records,
            Some(Meaning::Answer | Meaning::Slot(_) | Meaning::Formula(_) | Meaning::Script(_)) => {
                self.has_records()
            }
        }
    }

    /// The declared name that `name` is most likely a slip for.
    pub fn similar_declared(&self, name: &Name, budget: &mut Budget) -> Result<Option<&'a str>, Fault> {
        let Some(declared) = self.environment.declared else { return Ok(None) };
        budget.spend(declared.len() * 20)?;
        let names = || declared.keys().map(|name| &**name);
        Ok(nearest(name, names()).or_else(|| nearest(name.split_once('.')?.0, names())))
    }

    /// Values are passed over, since a value never hides a function.
    pub fn function(&self, name: &Name) -> Option<Callee> {
        let users = match self.written(name) {
            Some(Written::Definition(definition)) => {
                Some(definition).filter(|definition| definition.params.is_some())
            }
            Some(Written::Slot(_)) => None,
            None => self.environment.registry.function(name),
        };
        users.cloned().map(Callee::User).or_else(|| builtins::find(name).map(Callee::Builtin))
    }

    /// Why [`Self::value`] found nothing.
    pub fn not_a_value(&self, name: &Name, params: &[Name], budget: &mut Budget) -> Box<Diagnostic> {
        if let Some(callee) = self.function(name) {
            let hint = Hint::Call { signature: (&callee.signature()).into() };
            return match callee {
                // `rate` is more likely an input that was not sent.
                Callee::Builtin(_) if !builtins::is_established(name) => {
                    Fault::UnknownName { name: name.into() }
                        .hint(self.similar(name, params, false, budget).unwrap_or(hint))
                }
                _ => Fault::NotAValue { name: name.into() }.hint(hint),
            };
        }
        let is_value = |name: &Name| params.contains(name) || self.value(name).is_some();
        let hint = match *name == Name::ANS {
            true => Some(Hint::KeepAns),
            false => as_product(name, is_value)
                .or_else(|| self.similar(name, params, false, budget))
                .or_else(|| {
                    self.similar(
                        &Name::new(name.split_once('.').filter(|_| self.has_records())?.0),
                        params,
                        false,
                        budget,
                    )
                }),
        };
        Box::<Diagnostic>::from(Fault::UnknownName { name: name.into() }).hint(hint)
    }

    /// Why [`Self::function`] found nothing.
    pub fn not_a_function(&self, name: &Name, params: &[Name], budget: &mut Budget) -> Box<Diagnostic> {
        if params.contains(name) || self.value(name).is_some() {
            return Fault::NotAFunction { name: name.into() }.hint(Hint::Multiply { name: name.into() });
        }
        Box::<Diagnostic>::from(Fault::UnknownName { name: name.into() }).hint(self.similar(
            name,
            &[],
            true,
            budget,
        ))
    }

    /// The function or value whose name is most like `name`. Users' names win over built-ins.
    fn similar(
        &self,
        name: &Name,
        params: &[Name],
        wants_function: bool,
        budget: &mut Budget,
    ) -> Option<Hint> {
        let Environment { inputs, vars, registry, .. } = *self.environment;
        let candidates = registry.len() + self.writes.len() + vars.map_or(0, |vars| vars.len()) + 100;
        budget.spend(candidates * 20).ok()?;
        let users = (self.writes.keys())
            .chain(inputs.into_iter().flatten())
            .chain(vars.into_iter().flat_map(|vars| vars.keys()))
            .chain(registry.iter().map(|(name, _)| name))
            .filter(|name| match wants_function {
                true => matches!(self.function(name), Some(Callee::User(_))),
                false => self.value(name).is_some(),
            });
        let builtins =
            builtins::all().filter(|builtin| builtin.is_constant() != wants_function).flat_map(|builtin| {
                builtin.names().chain(builtin.spoken_names(self.environment.settings.language))
            });
        let counterpart =
            || builtins::counterpart(name, self.environment.settings.language).filter(|_| wants_function);
        let found = nearest(name, users.chain(params).map(|name| &**name))
            .or_else(counterpart)
            .or_else(|| nearest(name, builtins))?;
        Some(Hint::DidYouMean { text: found.into() })
    }
}

/// Each way to read a dotted name as a name and its fields, the longest name first.
pub fn holders(name: &Name) -> impl Iterator<Item = (Name, &str)> {
    let dots: Vec<_> = name.match_indices('.').take(MAX_DOTS_IN_HOLDER).map(|(dot, _)| dot).collect();
    dots.into_iter().rev().map(|dot| (Name::new(&name[..dot]), &name[dot + 1..]))
}

/// Suggests `x*y` for `xy`.
fn as_product(name: &str, is_value: impl Fn(&Name) -> bool) -> Option<Hint> {
    let mut halves = name.char_indices().skip(1).take(16).map(|(offset, _)| name.split_at(offset));
    let (left, right) =
        halves.find(|(left, right)| is_value(&Name::new(left)) && is_value(&Name::new(right)))?;
    Some(Hint::DidYouMean { text: (&format!("{left}*{right}")).into() })
}

impl Callee {
    fn signature(&self) -> String {
        match self {
            Self::User(definition) => definition.signature(),
            Self::Builtin(builtin) => builtin.signature(),
        }
    }

    /// Checks the number of arguments of the call at `span`.
    pub fn check_arity(&self, found: usize, span: Span) -> Outcome<()> {
        match self {
            Self::User(definition) => {
                let count = definition.param_names().len();
                check_arity(count..=count, found, span, || self.signature())
            }
            Self::Builtin(builtin) => {
                let (least, most) = builtin.arity().into_inner();
                let takes = least.max(builtin.next_whole_count(found).min(most))..=most;
                check_arity(takes, found, span, || self.signature()).map_err(|error| {
                    error.hint(builtin.is_constant().then(|| Hint::Multiply { name: builtin.name.into() }))
                })
            }
        }
    }
}

pub fn check_arity(
    takes: std::ops::RangeInclusive<usize>,
    found: usize,
    span: Span,
    signature: impl Fn() -> String,
) -> Outcome<()> {
    let signature = || (&signature()).into();
    match takes.into_inner() {
        (expected, _) if found < expected => {
            Err(Fault::TooFewArguments { signature: signature(), expected, found }.at(span))
        }
        (_, expected) if found > expected => {
            Err(Fault::TooManyArguments { signature: signature(), expected, found }.at(span))
        }
        _ => Ok(()),
    }
}
