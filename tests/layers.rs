//! Imports point one way, as `docs/architecture.md` says.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

/// Each of the crate's modules may import only those after it.
const LAYERS: &str = "fuzzing cli http session job formula table fit sweep column engine builtins value format calendar syntax \
    math numeral crew growth budget heap limits diagnostic";

/// Within these folders, no files or subfolders import each other in a circle.
const FOLDERS: &str = "builtins builtins/library engine job sweep sweep/tape table";

/// The names of modules, from the root of the crate.
type ModulePath = Vec<String>;

fn source_files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let is_source = |path: &PathBuf| {
        path.extension().is_some_and(|ending| ending == "rs") && !path.to_string_lossy().ends_with("tests.rs")
    };
    paths
        .flat_map(|path| if path.is_dir() { source_files(&path) } else { vec![path] })
        .filter(is_source)
        .collect()
}

/// Every path of a `use` such as `a::{b, c::{d, e}}`.
fn expand(tree: &str) -> Vec<ModulePath> {
    let (mut paths, mut open, mut path) = (Vec::new(), vec![Vec::new()], Vec::new());
    for piece in format!("{tree},").split_inclusive(['{', '}', ',']) {
        let (text, delimiter) = piece.split_at(piece.len() - 1);
        let names: Vec<_> = text.split("::").map(str::trim).filter(|name| !name.is_empty()).collect();
        path.extend(names.iter().map(|&name| name.to_owned()));
        match delimiter {
            "{" => open.push(path.clone()),
            _ => paths.extend((!names.is_empty()).then(|| path.clone())),
        }
        if delimiter == "}" {
            open.pop();
        }
        path.clone_from(open.last().unwrap());
    }
    paths
}

/// Each module with each path in the crate that it imports. A folder's own exports are no imports.
fn imports() -> Vec<(ModulePath, ModulePath)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut imports = Vec::new();
    for file in source_files(&root) {
        let name = file.strip_prefix(&root).unwrap().with_extension("");
        let module: ModulePath =
            name.iter().map(|part| part.to_str().unwrap().to_owned()).filter(|part| part != "mod").collect();
        let text = fs::read_to_string(&file).unwrap();
        for path in text.split("\nuse ").skip(1).flat_map(|rest| expand(rest.split(';').next().unwrap())) {
            let base = match path[0].as_str() {
                "crate" => &[],
                "super" => &module[..module.len() - 1],
                _ => continue,
            };
            imports.push((module.clone(), [base, &path[1..]].concat()));
        }
    }
    imports
}

#[test]
fn modules_import_only_lower_layers() {
    let layer = |name: &str| LAYERS.split_whitespace().position(|layer| layer == name).expect(name);
    let imports = imports();
    let upward: Vec<_> = imports.iter().filter(|(from, to)| layer(&from[0]) > layer(&to[0])).collect();
    assert!(imports.len() > 1000 && upward.is_empty(), "{upward:?}");
}

#[test]
fn the_core_has_no_import_circles() {
    let imports = imports();
    for folder in FOLDERS.split_whitespace() {
        let prefix: ModulePath = folder.split('/').map(str::to_owned).collect();
        let child = |path: &ModulePath| path.strip_prefix(&prefix[..])?.first().cloned();
        let mut needs = BTreeMap::<String, BTreeSet<String>>::new();
        for (from, to) in imports.iter().filter_map(|(from, to)| child(from).zip(child(to))) {
            needs.entry(from.clone()).or_default().extend((from != to).then_some(to));
        }
        // An item that the folder exports could come from any of its files.
        let hidden: Vec<_> =
            needs.values().flatten().filter(|name| name.starts_with(char::is_uppercase)).collect();
        assert!(!needs.is_empty() && hidden.is_empty(), "{folder}: import {hidden:?} from its own file");
        while let Some(leaf) = needs.iter().find(|(_, to)| to.iter().all(|to| !needs.contains_key(to))) {
            needs.remove(&leaf.0.clone());
        }
        assert!(needs.is_empty(), "{folder} has a circle among {needs:?}");
    }
}
