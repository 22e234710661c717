//! The map in docs/architecture.md: a module imports only from those before it, and so does each of
//! the engine's files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const ORDER: &str = "id hash lazy prefetch packed cancel grammar text lex chart derive peg store cache error measure \
                     syntax database query search ide project history workbench";

/// The words that follow `crate::`, alone or at the top of a list in braces.
fn imports(source: &str) -> Vec<&str> {
    fn word(text: &str) -> &str {
        text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
    }
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let paths =
        code.match_indices("crate::").filter(|&(at, _)| !code[..at].rsplit('\n').next().unwrap().contains("//"));
    let lists = paths.map(|(at, _)| &code[at + "crate::".len()..]).map(|rest| match rest.strip_prefix('{') {
        Some(list) => list.split(['}', '{']).next().unwrap(),
        None => word(rest),
    });
    lists.flat_map(|list| list.split(',').map(word)).filter(|word| !word.is_empty()).collect()
}

#[test]
fn modules_import_in_order() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let library = std::fs::read_to_string(root.join("lib.rs")).unwrap();
    let exports = library.split("pub use ").skip(1).filter_map(|export| export.split_once("::"));
    let home = |name: &str| {
        let has = |names: &str| names.split([',', '{', '}', ';']).any(|own| own.trim() == name);
        exports.clone().find(|(_, names)| has(names)).map_or(name.to_owned(), |(module, _)| module.into())
    };
    let rank = |name: &str| ORDER.split_whitespace().position(|module| module == home(name));
    let mut seen = 0;
    for (own, module) in ORDER.split_whitespace().enumerate() {
        let mut paths = vec![root.join(module), root.join(module).with_extension("rs")];
        while let Some(path) = paths.pop() {
            if path.file_stem().is_some_and(|stem| stem == "tests" || stem == "fuzzing") {
                continue;
            }
            paths.extend(path.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path()));
            for name in imports(&std::fs::read_to_string(&path).unwrap_or_default()) {
                assert!(rank(name).is_some_and(|other| other <= own), "{} imports {name}", path.display());
                seen += 1;
            }
        }
    }
    assert!(seen > 300, "only {seen} imports were found");
}

/// For each file or folder in a module, the names of those beside it that it imports from.
fn imports_within(module: &Path) -> BTreeMap<String, BTreeSet<String>> {
    let stem = |path: &Path| path.file_stem().unwrap().to_str().unwrap().to_owned();
    let words = |text: &str| Vec::from_iter(text.split(|c: char| !c.is_alphanumeric() && c != '_').map(String::from));
    let members = Vec::from_iter(module.read_dir().unwrap().map(|entry| entry.unwrap().path()));
    // A name that is no member's is the module's own, unless the module passes it on from a member.
    let index = std::fs::read_to_string(module.join("mod.rs")).unwrap();
    let passed_on = Vec::from_iter(index.split(';').filter_map(|item| Some(words(item.rsplit_once("use ")?.1))));
    let home = |name: &String| match passed_on.iter().find(|names| names.contains(name)) {
        _ if members.iter().any(|member| stem(member) == *name) => name.clone(),
        Some(names) => names[0].clone(),
        None => "mod".into(),
    };
    let from_folders = format!("use crate::{}::", stem(module));
    let imports = |member: &Path| {
        let (files, prefix) = match member.read_dir() {
            Ok(files) => (files.map(|file| file.unwrap().path()).collect(), &from_folders[..]),
            Err(_) => (vec![member.to_owned()], "use super::"),
        };
        let mut found = BTreeSet::new();
        for source in files.iter().filter(|file| stem(file) != "tests").flat_map(std::fs::read_to_string) {
            for rest in source.split("#[cfg(test)]\nmod tests {").next().unwrap().split(prefix).skip(1) {
                let names = words(rest.split(';').next().unwrap());
                let names = names.iter().filter(|name| !name.is_empty());
                found.extend(names.take(if rest.starts_with('{') { usize::MAX } else { 1 }).map(home));
            }
        }
        found
    };
    let members = members.iter().filter(|member| !["mod", "tests"].contains(&&*stem(member)));
    members.map(|member| (stem(member), imports(member))).collect()
}

#[test]
fn the_engine_has_no_import_circles() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let modules = "grammar lex chart derive cache measure database syntax syntax/tree syntax/print syntax/tokens \
                   syntax/repair syntax/assemble syntax/names";
    for module in modules.split_whitespace() {
        let mut left = imports_within(&root.join(module));
        assert!(left.values().any(|imports| !imports.is_empty()), "no imports were found in {module}");
        // A module imports all its members, so a member that imports from the module is in a circle.
        while let Some(last) =
            left.keys().find(|own| left[*own].iter().all(|other| other != "mod" && !left.contains_key(other)))
        {
            left.remove(&last.clone());
        }
        assert!(left.is_empty(), "{module} has a circle among {left:?}");
    }
}
