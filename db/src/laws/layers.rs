//! The map in docs/architecture.md: a module imports only from those before it.

use std::path::Path;

const ORDER: &str = "id hash lazy prefetch cancel grammar text lex chart peg store error measure syntax database query \
                     ide history workbench";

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
