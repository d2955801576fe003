//! Builds a session from a document.

use std::{borrow::Cow, collections::HashMap, sync::Arc};

use serde::Deserialize;
use utoipa::ToSchema;

use super::{scripts::ScriptInfo, sessions::Ttl};
use crate::{
    budget::Budget,
    diagnostic::{Fault, Language},
    engine::{self, Edit, Entry, Environment, Registry, Settings, Strictness},
    http::{App, wire::RequestOptions},
    job::{
        Options, Refusal, Text, Whole,
        json::{
            Given, Object, Vars,
            notes::{self, Notes},
            own_name,
        },
    },
    limits::Limits,
    session::{Quota, Session, SessionId},
    syntax::{self, Name, Notation},
    value::Value,
};

/// Canonical text has more spaces than what was typed, so it may be this many times the limit on length.
const GROWTH_OF_SOURCES: usize = 4;

/// A session as export gives it. Every member may be left out.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"variables": {"vat": 0.19}, "functions": [{"source": "gross(x) := x*(1 + vat)"}]})))]
pub struct SessionImport {
    /// Ignored, so that an export can be imported under another id.
    #[expect(dead_code)]
    id: Option<SessionId>,
    #[schema(value_type = Option<Options>)]
    options: RequestOptions,
    #[schema(value_type = Option<u64>, minimum = 1, maximum = 3_155_760_000_u64)]
    ttl_seconds: Option<Ttl>,
    #[serde(alias = "vars")]
    #[schema(value_type = Option<HashMap<String, Given>>)]
    variables: Vars,
    /// As export gives them. A variable that has neither is numbers, with decimals as strings, or else is read like `vars`.
    #[schema(value_type = Option<HashMap<String, serde_json::Value>>)]
    kinds: Vars,
    #[schema(value_type = Option<HashMap<String, serde_json::Value>>)]
    spellings: Vars,
    #[schema(value_type = Option<Vec<FunctionImport>>)]
    functions: Option<Vec<Object<FunctionImport>>>,
    #[schema(value_type = Option<Vec<ScriptInfo>>)]
    scripts: Option<Vec<Object<ScriptInfo>>>,
}

/// A definition. All but `source` follows from it, and is ignored.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[expect(dead_code)]
struct FunctionImport {
    source: String,
    name: Option<String>,
    params: Option<Vec<String>>,
    inputs: Option<Vec<String>>,
}

impl SessionImport {
    pub fn build(&self, app: &App, budget: &mut Budget) -> Result<Arc<Session>, Refusal> {
        let quota = &app.sessions.quota;
        let sources: Vec<&str> =
            self.functions.iter().flatten().map(|function| function.source.as_str()).collect();
        if sources.len()
            + self.scripts.as_ref().map_or(0, Vec::len)
            + self.variables.as_ref().map_or(0, |variables| variables.0.len())
            > quota.names
        {
            return Err(Fault::TooManyNames { limit: quota.names }.into());
        } else if sources.iter().map(|source| source.len()).sum::<usize>() > quota.bytes {
            return Err(Fault::SessionTooLarge { limit: quota.bytes }.into());
        }
        let options = self.options.as_deref().cloned().unwrap_or_default();
        let own = options.resolve()?.settings;
        let mut session = Session {
            options,
            ttl_seconds: self.ttl_seconds.map(|Whole(seconds)| seconds),
            ..Session::default()
        };

        // Exports are neutral. A document that cannot be may have been written in its own locale.
        let neutral = Settings { notation: Notation::NEUTRAL, language: Language::English, ..own };
        let limits = Limits {
            formula_length: app.config.limits.formula_length * GROWTH_OF_SOURCES,
            nesting: Limits::STORED.nesting,
            ..app.config.limits
        };
        let mut read = |[settings, other]: [Settings; 2]| {
            let environment = Environment::new(&Session::empty().registry, settings, &limits);
            let variables = self.variables(&environment, other, quota, budget)?;
            self.entries(variables, &sources, &environment, budget)
        };
        let edits = read([neutral, own]).or_else(|error| match own == neutral {
            true => Err(error),
            false => read([own, neutral]).map_err(|_| error),
        })?;
        session = session.edit(edits, quota)?.result().map_or(session, |edited| Session::clone(edited));
        Ok(Arc::new(session))
    }

    /// `other` are the other settings in which the document may be written.
    fn variables(
        &self,
        environment: &Environment,
        other: Settings,
        quota: &Quota,
        budget: &mut Budget,
    ) -> Result<Registry, Refusal> {
        let [kinds, spellings] = [&self.kinds, &self.spellings].map(|notes| {
            let notes = notes.iter().flat_map(|notes| &notes.0);
            notes.map(|(name, note)| (name, note.json())).collect::<HashMap<_, _>>()
        });
        let mut registry = Registry::default();
        for (name, given) in self.variables.iter().flat_map(|variables| &variables.0) {
            budget.spend(100)?;
            let field = format_args!("variables.{}", &**name);
            let own = if *name == Name::ANS { Name::ANS } else { own_name(name, field)? };
            let value = match (kinds.get(name).copied(), spellings.get(name).copied()) {
                (None, None) => read_without_notes(given, environment, other, budget),
                (kinds, spellings) => {
                    notes::restore(given.json(), Notes { kinds, spellings }, environment, budget)
                }
            };
            registry.set(&own, Some(Entry::Variable(value.map_err(|error| error.field(field))?)));
            if registry.bytes() > quota.bytes {
                return Err(Fault::SessionTooLarge { limit: quota.bytes }.into());
            }
        }
        Ok(registry)
    }

    /// The variables in `registry`, and the scripts and definitions.
    fn entries(
        &self,
        mut registry: Registry,
        sources: &[&str],
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<Vec<Edit>, Refusal> {
        for (index, script) in self.scripts.iter().flatten().enumerate() {
            let field = format_args!("scripts[{index}].name");
            let name = own_name(&Name::new(&script.name), field)?;
            if registry.get(&name).is_some() {
                return Err(Refusal::from(Fault::DuplicateName { name: (&name).into() }).field(field));
            }
            let source = upgraded(&script.source, environment, budget)?;
            let text = Text { field: &format!("scripts[{index}].source"), text: &source };
            let source = environment.script(text.text, budget).map_err(|error| text.blame(error))?;
            registry.set(&name, Some(Entry::Script(source)));
        }
        let sources: Vec<_> =
            sources.iter().map(|source| upgraded(source, environment, budget)).collect::<Result<_, _>>()?;
        let sources: Vec<&str> = sources.iter().map(AsRef::as_ref).collect();
        let environment = Environment { registry: &registry, ..*environment };
        let declared = engine::declare(&sources, &environment, Strictness::Restore, budget).map_err(
            |(index, diagnostic)| {
                Text { field: &format!("functions[{index}].source"), text: sources[index] }.blame(diagnostic)
            },
        )?;
        let variables = registry.iter().map(|(name, entry)| (name.clone(), Some(entry.clone())));
        let definitions = declared
            .definitions
            .into_iter()
            .map(|definition| (definition.name.clone(), Some(Entry::Definition(definition))));
        Ok(variables.chain(definitions).collect())
    }
}

/// Numbers are read as every release has exported them, and anything else as in `vars`.
fn read_without_notes(
    given: &Given,
    environment: &Environment,
    other: Settings,
    budget: &mut Budget,
) -> Result<Value, Refusal> {
    notes::restore_numbers(given.json(), environment, budget).or_else(|error| {
        // A number with the other decimal symbol is no text: it shows that the document is in those settings.
        let other = Environment { settings: other, ..*environment };
        match other.settings != environment.settings
            && notes::restore_numbers(given.json(), &other, budget).is_ok()
        {
            true => Err(error),
            false => given.read("variables", environment, budget),
        }
    })
}

/// An export does not say which release made it. None of this one's has a source that the upgrade would change.
fn upgraded<'a>(
    source: &'a str,
    environment: &Environment,
    budget: &mut Budget,
) -> Result<Cow<'a, str>, Fault> {
    const STEPS_PER_BYTE: usize = 8;
    if source.chars().nth(environment.limits.formula_length).is_some() {
        // The parser will refuse it without reading it.
        return Ok(source.into());
    }
    budget.spend(source.len() * STEPS_PER_BYTE)?;
    Ok(syntax::upgrade(source, environment.settings.notation))
}
