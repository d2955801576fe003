//! Runs each case of `tests/cases` against each store, as a test named `file::case::store`.

mod case;
mod cursor;
mod expectation;
mod parse;
mod request;
mod self_test;
#[expect(dead_code, unused_imports, reason = "the service tests use the rest")]
#[path = "../support/mod.rs"]
mod support;

use std::{
    fs,
    path::Path,
    process::ExitCode,
    sync::{Arc, OnceLock},
};

use libtest_mimic::{Arguments, Trial};

use crate::{
    case::Case,
    support::{Schema, Server, project_path},
};

/// A store, and the server that its cases share. The first case that runs starts it.
struct Store {
    name: &'static str,
    location: fn() -> String,
    is_ignored: bool,
    server: OnceLock<Server>,
}

impl Store {
    fn all() -> [Arc<Self>; 3] {
        let store = |name, location, is_ignored| {
            Arc::new(Self { name, location, is_ignored, server: OnceLock::new() })
        };
        [
            store("memory", || "memory".to_owned(), false),
            store("sqlite", || "sessions.db".to_owned(), false),
            store("postgres", || Schema::create().url, true),
        ]
    }

    fn server(&self) -> &Server {
        // Without a cache, every request has to read back what the one before wrote.
        self.server.get_or_init(|| Server::start(&["--store", &(self.location)(), "--max-cache-bytes", "1"]))
    }
}

/// The cases of every file in `folder`. A file that would be passed over is an error.
fn read_cases(folder: &Path) -> Result<Vec<Case>, String> {
    let mut names: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    let mut cases = Vec::new();
    for name in names.iter().map(|name| name.to_string_lossy()) {
        if name == "README.md" || name.starts_with('.') {
            continue;
        }
        let group =
            name.strip_suffix(".txt").ok_or_else(|| format!("{name}: a file of cases ends in .txt"))?;
        let text = fs::read_to_string(folder.join(&*name)).map_err(|error| format!("{name}: {error}"))?;
        cases.extend(parse::file(group, &text)?);
    }
    if cases.is_empty() { Err(format!("{} has no cases", folder.display())) } else { Ok(cases) }
}

fn trials(cases: Vec<Case>) -> Vec<Trial> {
    let (stores, mut trials) = (Store::all(), Vec::new());
    for case in cases.into_iter().map(Arc::new) {
        for store in &stores {
            let (name, is_ignored) =
                (format!("{}::{}::{}", case.group, case.name, store.name), store.is_ignored);
            let (case, store) = (case.clone(), store.clone());
            trials
                .push(Trial::test(name, move || Ok(case.run(store.server())?)).with_ignored_flag(is_ignored));
        }
    }
    trials
}

fn main() -> ExitCode {
    let arguments = Arguments::from_args();
    match read_cases(&project_path("tests/cases")) {
        Ok(cases) => {
            // The tests own the servers, which therefore stop when the last of them is done.
            let trials = self_test::trials().into_iter().chain(trials(cases)).collect();
            libtest_mimic::run(&arguments, trials).exit_code()
        }
        Err(mistake) => {
            eprintln!("error: {mistake}");
            ExitCode::FAILURE
        }
    }
}
