//! The languages' own parsers: Python's `ast`, javac, gofmt and syn.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use parsedb_db::query::{Entry, EntryKind};
use parsedb_db::{Unit, Version};
use syn::visit::{self, Visit};

use crate::common::File;
use crate::share;

/// The labels that `python_ast.py` reports.
const OPERATORS: &str = "Attribute Await BinOp BoolOp Call Compare IfExp Lambda NamedExpr Subscript UnaryOp";

/// What a command says of each file, in lines that start with the path and a separator.
fn ask(command: &mut Command, paths: &[PathBuf], separator: char) -> Option<Vec<Vec<String>>> {
    let output =
        command.args(paths).output().inspect_err(|error| println!("  {:?}: {error}", command.get_program())).ok()?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    let mut said: HashMap<&Path, Vec<String>> = HashMap::new();
    for (path, fact) in text.lines().filter_map(|line| line.split_once(separator)) {
        said.entry(Path::new(path)).or_default().push(fact.into());
    }
    Some(paths.iter().map(|path| said.remove(&**path).unwrap_or_default()).collect())
}

fn python(question: &str, paths: &[PathBuf]) -> Option<Vec<Vec<String>>> {
    ask(Command::new("python3").args(["-c", include_str!("python_ast.py"), question]), paths, '\t')
}

fn syn(version: &Version) -> Option<syn::File> {
    syn::parse_file(&String::from_utf8_lossy(&version.text().slice(0..version.text().len()))).ok()
}

pub(crate) fn rejections(like: &File, mutants: &[&Version]) {
    let folder = tempfile::tempdir().unwrap();
    let write = |(index, mutant): (usize, &&Version)| {
        let path = folder.path().join(format!("M{index}")).with_extension(like.path.extension().unwrap());
        std::fs::write(&path, mutant.text().slice(0..mutant.text().len())).unwrap();
        path
    };
    let paths: Vec<PathBuf> = mutants.iter().enumerate().map(write).collect();
    let only_parse = [
        "-proc:none",
        "-nowarn",
        "-encoding",
        "UTF-8",
        "-Xmaxerrs",
        "1000000",
        "--should-stop=ifError=PARSE",
        "--should-stop=ifNoError=PARSE",
    ];
    let complaints = match like.grammar.name() {
        "python" => python("refused", &paths),
        "java" => ask(Command::new("javac").args(only_parse), &paths, ':'),
        "go" => ask(Command::new("gofmt").args(["-e", "-l"]), &paths, ':'),
        "rust" => Some(
            mutants.iter().map(|mutant| if syn(mutant).is_some() { vec![] } else { vec!["refused".into()] }).collect(),
        ),
        _ => None,
    };
    let Some(complaints) = complaints else { return };
    for (what, is_refused) in [("refuses", true), ("accepts", false)] {
        let those: Vec<_> = mutants.iter().zip(&complaints).filter(|(_, said)| said.is_empty() != is_refused).collect();
        let flagged = those.iter().filter(|(mutant, _)| !mutant.diagnostics().is_empty()).count();
        share(&format!("flagged, of those that the language's own parser {what}"), flagged, those.len());
    }
}

fn outline(version: &Version) -> Vec<String> {
    let describe = |entry: Entry| match entry.kind {
        // An `impl` has no name of its own.
        EntryKind::Implementation => format!("{} impl", entry.depth),
        _ => format!(
            "{} {} {}",
            entry.depth,
            entry.name,
            version.text().position(entry.name_range.start, Unit::Char).line + 1
        ),
    };
    version.outline().unwrap().into_iter().map(describe).collect()
}

fn nesting(version: &Version) -> Vec<String> {
    let tree = version.tree().unwrap();
    let operators = tree.nodes().filter(|node| OPERATORS.split(' ').any(|label| label == node.label()));
    operators.map(|node| format!("{} {:?}", node.label(), node.range())).collect()
}

/// Compares outlines, and for Python the operator nodes too.
pub(crate) fn structure(files: &[File], originals: &[Version]) {
    let compare = |what: &str, theirs: Option<Vec<Vec<String>>>, ours: fn(&Version) -> Vec<String>| {
        let Some(theirs) = theirs else { return };
        let sorted = |mut facts: Vec<String>| {
            facts.sort();
            facts
        };
        let what = format!("files whose {what} agree, of {} in all", theirs.iter().map(Vec::len).sum::<usize>());
        let agree = theirs.into_iter().zip(originals).map(|(theirs, version)| sorted(theirs) == sorted(ours(version)));
        share(&what, agree.filter(|&agrees| agrees).count(), originals.len());
    };
    let paths: Vec<PathBuf> = files.iter().map(|file| file.path.clone()).collect();
    match files[0].grammar.name() {
        "python" => {
            compare("outline entries", python("outline", &paths), outline);
            compare("operator nodes", python("nesting", &paths), nesting);
        }
        "rust" => {
            let entries = |version| {
                let mut items = Items::default();
                syn(version).inspect(|file| items.visit_file(file));
                items.entries
            };
            compare("outline entries", Some(originals.iter().map(entries).collect()), outline);
        }
        _ => {}
    }
}

/// syn's items, fields and variants outside expressions.
#[derive(Default)]
struct Items {
    depth: usize,
    entries: Vec<String>,
}

impl Items {
    fn entry(&mut self, name: Option<&syn::Ident>, inside: impl FnOnce(&mut Self)) {
        self.entries.extend(name.map(|name| format!("{} {name} {}", self.depth, name.span().start().line)));
        self.depth += 1;
        inside(self);
        self.depth -= 1;
    }
}

impl Visit<'_> for Items {
    fn visit_block(&mut self, _: &syn::Block) {}

    fn visit_expr(&mut self, _: &syn::Expr) {}

    fn visit_item(&mut self, item: &syn::Item) {
        let name = match item {
            syn::Item::Const(item) => Some(&item.ident),
            syn::Item::Enum(item) => Some(&item.ident),
            syn::Item::Fn(item) => Some(&item.sig.ident),
            syn::Item::Macro(item) => item.ident.as_ref(),
            syn::Item::Mod(item) => Some(&item.ident),
            syn::Item::Static(item) => Some(&item.ident),
            syn::Item::Struct(item) => Some(&item.ident),
            syn::Item::Trait(item) => Some(&item.ident),
            syn::Item::Type(item) => Some(&item.ident),
            syn::Item::Union(item) => Some(&item.ident),
            syn::Item::Impl(_) => {
                self.entries.push(format!("{} impl", self.depth));
                None
            }
            _ => return visit::visit_item(self, item),
        };
        self.entry(name, |items| visit::visit_item(items, item));
    }

    fn visit_field(&mut self, field: &syn::Field) {
        self.entry(field.ident.as_ref(), |_| {});
    }

    fn visit_variant(&mut self, variant: &syn::Variant) {
        self.entry(Some(&variant.ident), |items| visit::visit_variant(items, variant));
    }

    fn visit_impl_item(&mut self, item: &syn::ImplItem) {
        let name = match item {
            syn::ImplItem::Const(item) => &item.ident,
            syn::ImplItem::Fn(item) => &item.sig.ident,
            syn::ImplItem::Type(item) => &item.ident,
            _ => return,
        };
        self.entry(Some(name), |_| {});
    }

    fn visit_trait_item(&mut self, item: &syn::TraitItem) {
        let name = match item {
            syn::TraitItem::Const(item) => &item.ident,
            syn::TraitItem::Fn(item) => &item.sig.ident,
            syn::TraitItem::Type(item) => &item.ident,
            _ => return,
        };
        self.entry(Some(name), |_| {});
    }

    fn visit_foreign_item(&mut self, item: &syn::ForeignItem) {
        let name = match item {
            syn::ForeignItem::Fn(item) => &item.sig.ident,
            syn::ForeignItem::Static(item) => &item.ident,
            syn::ForeignItem::Type(item) => &item.ident,
            _ => return,
        };
        self.entry(Some(name), |_| {});
    }
}
