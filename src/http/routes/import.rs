//! Builds a session from a document.

use std::sync::Arc;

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
        json::{Given, Object, Vars, own_name},
    },
    limits::Limits,
    math::decimal::Precision,
    session::{Session, SessionId},
    syntax::{Name, Notation},
};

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
        let edits = self.entries(&sources, neutral, &app.config.limits, budget).or_else(|error| {
            match own == neutral {
                true => Err(error),
                false => self.entries(&sources, own, &app.config.limits, budget).map_err(|_| error),
            }
        })?;
        session = session.edit(edits, quota)?.result().map_or(session, |edited| Session::clone(edited));
        Ok(Arc::new(session))
    }

    fn entries(
        &self,
        sources: &[&str],
        settings: Settings,
        limits: &Limits,
        budget: &mut Budget,
    ) -> Result<Vec<Edit>, Refusal> {
        // Canonical text has more spaces than what was typed, so it may be over the limit on length.
        let limits =
            Limits { formula_length: limits.formula_length * 4, nesting: Limits::STORED.nesting, ..*limits };
        let mut registry = Registry::default();
        for (name, given) in self.variables.iter().flat_map(|variables| &variables.0) {
            budget.spend(100 + given.json().len())?;
            // Export writes a decimal as a string, in whatever mode the session is.
            let settings = Settings {
                precision: settings.precision.or(given.json().contains('"').then_some(Precision(1))),
                ..settings
            };
            let field = format_args!("variables.{}", &**name);
            let name = if *name == Name::ANS { Name::ANS } else { own_name(name, field)? };
            let value = given.read(
                field,
                &Environment::new(&Session::empty().registry, settings, &limits),
                budget,
            )?;
            registry.set(&name, Some(Entry::Variable(value)));
        }
        for (index, script) in self.scripts.iter().flatten().enumerate() {
            let field = format_args!("scripts[{index}].name");
            let name = own_name(&Name::new(&script.name), field)?;
            if registry.get(&name).is_some() {
                return Err(Refusal::from(Fault::DuplicateName { name: (&name).into() }).field(field));
            }
            let text = Text { field: &format!("scripts[{index}].source"), text: &script.source };
            let source = Environment::new(&Registry::default(), settings, &limits)
                .script(text.text, budget)
                .map_err(|error| text.blame(error))?;
            registry.set(&name, Some(Entry::Script(source)));
        }
        let environment = Environment::new(&registry, settings, &limits);
        let declared = engine::declare(sources, &environment, Strictness::Restore, budget).map_err(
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
