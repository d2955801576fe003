//! `formulad repl`: a calculator that remembers.

use std::{env, path::PathBuf, process::ExitCode};

use clap::Args;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::{
    Failure,
    flags::LimitFlags,
    input::Input,
    local::{Local, Reply},
    options::OptionFlags,
    show,
};
use crate::session::SessionId;

const HELP: &str = "\
Type a formula, such as 2 + 3, x = sqrt(2) or f(x) := x^2. ans is the last value, and Tab completes.
:vars          list the variables
:functions     list the functions
:scripts       list the scripts
:create NAME   type in a script, end it with an empty line, and run it
:delete NAME   delete a variable, function or script
:clear         delete all variables
:cls           clear the screen
:places N      show N decimal places; without N, all digits
:tree EXPR     show how a formula is read
:help          show this
:quit          leave";

#[derive(Args)]
pub struct ReplFlags {
    /// Where to remember: a file, a postgres:// URL, or memory; the default is in your data directory
    #[arg(long, env = "FORMULAD_STORE", value_name = "STORE", hide_env_values = true)]
    store: Option<String>,
    /// The session in that store
    #[arg(long, value_name = "ID", default_value = "repl", value_parser = |id: &str| SessionId::new(id).ok_or(SessionId::RULE))]
    session: SessionId,
    #[command(flatten)]
    options: OptionFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

struct Calculator<'a> {
    local: Local,
    input: Input,
    flags: &'a ReplFlags,
    /// The text that an error of the current line is about.
    formula: String,
}

pub fn run(flags: &ReplFlags) -> Result<ExitCode, Failure> {
    let folder = data_folder();
    let store = flags.store.clone().or_else(|| Some(folder.as_ref()?.join("repl.db").display().to_string()));
    let local = Local::open(&store.ok_or("there is no data directory; give --store")?, &flags.limits);
    let local = local.map_err(|failure| format!("{failure} (--store memory works without a store)"))?;
    let mut calculator = Calculator {
        local,
        input: Input::new(folder.map(|folder| folder.join("history"))),
        flags,
        formula: String::new(),
    };
    if calculator.input.is_terminal() {
        show::line(concat!("formulad ", env!("CARGO_PKG_VERSION"), ". Type :help for help."));
    }
    let mut status = ExitCode::SUCCESS;
    while let Some(line) = calculator.read("> ").filter(|line| !matches!(line.trim(), ":quit" | ":q")) {
        if let Err(error) = calculator.obey(line.trim_start_matches('\u{FEFF}').trim()) {
            show::error(&error, &calculator.formula);
            status = if calculator.input.is_terminal() { status } else { ExitCode::FAILURE };
        }
    }
    Ok(status)
}

/// The platform's place for a user's data, made if it is missing.
fn data_folder() -> Option<PathBuf> {
    let stated = ["XDG_DATA_HOME", "APPDATA"]
        .iter()
        .filter_map(env::var_os)
        .map(PathBuf::from)
        .find(|path| path.is_absolute());
    let usual = || {
        Some(env::home_dir()?.join(if cfg!(target_os = "macos") {
            "Library/Application Support"
        } else {
            ".local/share"
        }))
    };
    Some(stated.or_else(usual)?.join("formulad")).filter(|folder| std::fs::create_dir_all(folder).is_ok())
}

impl Calculator<'_> {
    fn obey(&mut self, line: &str) -> Result<(), Value> {
        let Some(command) = line.strip_prefix(':') else { return self.evaluate(line) };
        let (command, argument) = command
            .split_once(char::is_whitespace)
            .map_or((command, ""), |(command, rest)| (command, rest.trim()));
        match (command, argument) {
            ("help", "") => show::line(HELP),
            ("cls", "") => self.input.clear_screen(),
            ("clear", "") => drop(self.names("DELETE", "variables")?),
            ("vars", "") => {
                let variables = self.names("GET", "variables")?["variables"].take();
                variables
                    .as_object()
                    .into_iter()
                    .flatten()
                    .for_each(|(name, value)| show::line(&format!("{name} = {}", show::item(value))));
            }
            ("functions", "") => self
                .list("functions")?
                .iter()
                .for_each(|function| show::line(&show::text(&function["source"]))),
            ("scripts", "") => {
                for script in self.list("scripts")? {
                    let source = script["source"].as_str().unwrap_or_default();
                    show::line(&format!(
                        "{}:\n  {}",
                        show::text(&script["name"]),
                        source.replace('\n', "\n  ")
                    ));
                }
            }
            ("places", places) => self.set_places(places)?,
            ("tree", formula) => show::tree(&self.post("/parse", "expr", formula, json!({}))?["tree"], ""),
            ("create", name) if !name.is_empty() => self.create(name.trim_matches('`'))?,
            ("delete", name) if !name.is_empty() => self.delete(name.trim_matches('`'))?,
            _ => {
                return Err(
                    json!({"message": format!("`:{command}` is not a command, or is written otherwise"), "hint": "`:help` lists them"}),
                );
            }
        }
        Ok(())
    }

    fn evaluate(&mut self, formula: &str) -> Result<(), Value> {
        if formula.is_empty() || (formula.starts_with('#') && !formula.contains('\n')) {
            return Ok(());
        }
        let flags = &self.flags.options;
        let answer = self.post(
            "/eval",
            "expr",
            formula,
            json!({"vars": flags.vars(), "types": flags.types(), "expect": flags.expect}),
        )?;
        show::answer(&answer);
        let defined = answer["defined"].as_array().filter(|_| self.input.is_terminal());
        defined.into_iter().flatten().for_each(|name| show::line(&format!("defined {}", show::text(name))));
        Ok(())
    }

    fn create(&mut self, name: &str) -> Result<(), Value> {
        let lines: Vec<_> =
            std::iter::from_fn(|| self.read("… ").filter(|line| !matches!(line.trim(), "" | ":end")))
                .collect();
        let is_script = self.list("scripts")?.iter().any(|script| script["name"] == name);
        let stored =
            self.post("/scripts", "source", &lines.join("\n"), json!({"name": name, "replace": is_script}));
        stored.map_err(|mut error| {
            if error["code"] == "duplicate_name" {
                error["hint"] = format!("`:delete {name}` frees the name").into();
            }
            error
        })?;
        self.evaluate(&format!("`{}`", name.replace('`', "``")))
    }

    fn delete(&self, name: &str) -> Result<(), Value> {
        let replies = ["variables", "functions", "scripts"].iter().map(|kind| {
            self.names("DELETE", &format!("{kind}/{}", utf8_percent_encode(name, NON_ALPHANUMERIC)))
        });
        let mut found =
            replies.filter(|reply| !reply.as_ref().is_err_and(|error| error["code"] == "not_found"));
        found
            .next()
            .unwrap_or_else(|| Err(json!({"message": format!("there is nothing named `{name}`")})))
            .map(drop)
    }

    fn set_places(&self, places: &str) -> Result<(), Value> {
        let uri = format!("/sessions/{}", self.flags.session.as_str());
        let places = if places.is_empty() {
            Value::Null
        } else {
            places.parse::<u32>().map_or(json!(places), Value::from)
        };
        // A patch cannot take an option away, so that takes an export and an import.
        let mut session = self.local.call("PATCH", &uri, &json!({"options": {"places": places}}))?;
        if places.is_null() {
            session["options"]["places"].take();
            self.local.call("PUT", &uri, &session)?;
        }
        Ok(())
    }

    fn read(&mut self, prompt: &str) -> Option<String> {
        let words = if self.input.is_terminal() { self.words() } else { Vec::new() };
        self.input.read(prompt, words)
    }

    /// Every name and command. Those that take arguments end in a bracket.
    fn words(&self) -> Vec<String> {
        let word = |entry: &Value| {
            let is_function = entry["signature"].as_str().is_some_and(|signature| signature.contains('('))
                || entry["params"].get(0).is_some();
            format!("{}{}", show::text(&entry["name"]), if is_function { "(" } else { "" })
        };
        let entries = ["builtins", "functions", "scripts"]
            .into_iter()
            .flat_map(|kind| self.list(kind).unwrap_or_default());
        let variables = self.names("GET", "variables").unwrap_or_default()["variables"].take();
        let commands = HELP.lines().skip(1).filter_map(|line| line.split(' ').next()).map(str::to_owned);
        entries
            .map(|entry| word(&entry))
            .chain(variables.as_object().into_iter().flatten().map(|(name, _)| show::text(&json!(name))))
            .chain(commands)
            .collect()
    }

    /// Posts `formula` as the member `field` of `request`.
    fn post(&mut self, uri: &str, field: &str, formula: &str, mut request: Value) -> Reply {
        self.formula = formula.to_owned();
        (request[field], request["session"], request["options"]) =
            (json!(formula), json!(self.flags.session), json!(self.flags.options.options()));
        request["options"]["keep_ans"] = true.into();
        self.local.call("POST", uri, &request)
    }

    fn list(&self, kind: &str) -> Result<Vec<Value>, Value> {
        let session = (kind != "builtins").then(|| format!("session={}", self.flags.session.as_str()));
        let locale = self
            .flags
            .options
            .options()
            .get("locale")
            .map(|tag| format!("locale={}", utf8_percent_encode(&show::text(tag), NON_ALPHANUMERIC)));
        let uri = format!("/{kind}?{}", session.into_iter().chain(locale).collect::<Vec<_>>().join("&"));
        Ok(self.local.call("GET", &uri, &Value::Null)?[kind].as_array().cloned().unwrap_or_default())
    }

    fn names(&self, method: &str, path: &str) -> Reply {
        self.local.call(method, &format!("/{path}?session={}", self.flags.session.as_str()), &Value::Null)
    }
}
