//! Moves formulas between a locale and the neutral form in which they are resolved and stored.
//!
//! A built-in is respelled only if no name of the user's is in the way, so a translation never
//! changes what a formula means.

use std::{collections::HashSet, sync::Arc};

use super::environment::{Environment, Settings};
use crate::{
    budget::Budget,
    builtins,
    diagnostic::{Language, Outcome, Span},
    limits::Limits,
    syntax::{self, Name, Notation, StatementKind, Tree},
};

impl Environment<'_> {
    /// Parses `text`, and spells the built-ins that it calls as the reference does.
    pub fn read(&self, text: &str, budget: &mut Budget) -> Outcome<Tree> {
        let mut tree = self.parse(text, budget)?;
        self.respell(std::slice::from_mut(&mut tree));
        Ok(tree)
    }

    /// The neutral source of a script, which must be well formed. It means the same under any options, but
    /// its names are looked up when it runs.
    pub fn script(&self, text: &str, budget: &mut Budget) -> Outcome<Arc<str>> {
        let tree = self.for_storing().parse(text, budget)?;
        let settled = syntax::settle(text, self.settings.notation, &tree);
        Ok(Speller::new(Some(self), [&tree]).neutralise(&settled, &self.settings).into())
    }

    /// Neutral `source` as this reader writes it.
    pub fn show(&self, source: &str) -> String {
        localise(source, Span::default(), Some(self), &self.settings).0
    }

    /// Writes `SIN(x)` as `sin(x)`, and `racine(x)` as `sqrt(x)`.
    pub(super) fn respell(&self, trees: &mut [Tree]) {
        let speller = Speller::new(Some(self), trees.iter());
        trees.iter_mut().for_each(|tree| {
            tree.respell(|name, is_call| speller.to_neutral(name, is_call, self.settings.language))
        });
    }
}

/// Knows which names are the user's.
struct Speller<'a> {
    environment: Option<&'a Environment<'a>>,
    /// The names that the texts themselves give a meaning, and whether as functions.
    own: HashSet<(Name, bool)>,
}

impl<'a> Speller<'a> {
    fn new<'t>(environment: Option<&'a Environment<'a>>, trees: impl IntoIterator<Item = &'t Tree>) -> Self {
        let mut own = HashSet::new();
        for statement in trees.into_iter().flat_map(|tree| &tree.statements) {
            match &statement.kind {
                StatementKind::Evaluate => {}
                StatementKind::Assign { name } => drop(own.insert((name.clone(), false))),
                StatementKind::Define { name, params, .. } => {
                    own.insert((name.clone(), params.is_some()));
                    own.extend(params.iter().flatten().map(|param| (param.clone(), false)));
                }
            }
        }
        Self { environment, own }
    }

    /// The neutral spelling of a name that is written in `language`, if that is another.
    #[inline]
    fn to_neutral(&self, name: &Name, is_call: bool, language: Language) -> Option<Name> {
        let is_usual = language == Language::English && !(is_call && name.chars().any(char::is_uppercase));
        if is_usual || self.is_users(name, is_call) {
            return None;
        }
        let spoken = builtins::find_spoken(name, language).filter(|builtin| is_call || builtin.is_constant());
        let usual = spoken.map(|builtin| builtin.name).or_else(|| {
            builtins::find(name).filter(|_| is_call)?.names().find(|usual| usual.eq_ignore_ascii_case(name))
        })?;
        // Built-ins match in any case and users' names do not, so capitals get past a user's name.
        [Name::new(usual), Name::new(&usual.to_uppercase())]
            .into_iter()
            .find(|spelling| !self.is_users(spelling, is_call))
    }

    /// The spelling in `language` of a neutral name, if that is another.
    fn to_local(
        &self,
        name: &Name,
        is_call: bool,
        has_several: &dyn Fn() -> bool,
        language: Language,
    ) -> Option<Name> {
        let builtin = builtins::find(name)
            .filter(|builtin| (is_call || builtin.is_constant()) && !self.is_users(name, is_call))?;
        let spoken = builtin.spoken_name(language, has_several).map(Name::new);
        spoken.filter(|spoken| !self.is_users(spoken, is_call))
    }

    /// The neutral form of `text`, with its comments and layout.
    fn neutralise(&self, text: &str, from: &Settings) -> String {
        if from.is_neutral() {
            return text.to_owned();
        }
        let respell =
            |name: &Name, is_call, _: &dyn Fn() -> bool| self.to_neutral(name, is_call, from.language);
        syntax::transcribe(text, Span::default(), [from.notation, Notation::NEUTRAL], respell).0
    }

    fn is_users(&self, name: &Name, is_call: bool) -> bool {
        self.own.contains(&(name.clone(), is_call))
            || self.environment.is_some_and(|environment| match is_call {
                true => environment.registry.function(name).is_some(),
                false => environment.registry.get(name).is_some() || environment.is_requests_own(name),
            })
    }
}

/// Neutral `text` as a reader with these settings writes it, and where `span` is in that.
pub fn localise(text: &str, span: Span, environment: Option<&Environment>, to: &Settings) -> (String, Span) {
    if to.is_neutral() {
        return (text.to_owned(), span);
    }
    let tree = syntax::parse(text, Notation::NEUTRAL, &Limits::STORED).ok();
    let mut speller = Speller::new(environment, &tree);
    // In neutral text, every name that is no built-in is the user's, even without a value.
    let names = tree.iter().flat_map(Tree::names).filter(|name| builtins::find(name).is_none());
    speller.own.extend(names.map(|name| (name.clone(), false)));
    syntax::transcribe(text, span, [Notation::NEUTRAL, to.notation], |name, is_call, has_several| {
        speller.to_local(name, is_call, has_several, to.language)
    })
}
