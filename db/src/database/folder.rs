//! Finds the grammars in a folder, and gives each a name and perhaps an extension. It registers none.

use std::io;
use std::path::{Path, PathBuf};

use foldhash::{HashMap, HashSet};

use super::catalog::bundled;
use super::grammar::{Grammar, GrammarInfo};
use crate::grammar;

/// The folder beside a grammar that has texts in its language.
const EXAMPLES: &str = "examples";
/// These say nothing of a text's language.
const VAGUE: [&str; 3] = ["txt", "errors", "tree"];

/// A grammar in a folder.
#[derive(Debug)]
#[non_exhaustive]
pub struct FoundGrammar {
    /// One that no bundled grammar has, and no other in the folder.
    pub name: String,
    /// Its file.
    pub path: PathBuf,
    /// What [`Database::register_grammar`](crate::Database::register_grammar) takes.
    pub source: io::Result<Vec<u8>>,
}

impl Grammar {
    /// The `.g4`, `.cf` and `.peg` files in a folder and below it, less those that are only part of another grammar.
    /// An ANTLR grammar that declares no files gets the usual extension of the `examples` beside it, unless another
    /// grammar has that too.
    pub fn find_all(folder: impl AsRef<Path>) -> io::Result<Vec<FoundGrammar>> {
        let folder = folder.as_ref();
        folder.metadata()?;
        let is_grammar = |path: &PathBuf| ["g4", "cf", "peg"].iter().any(|own| path.extension() == Some(own.as_ref()));
        let read = |path: PathBuf| FoundGrammar { name: String::new(), source: Self::read_source(&path), path };
        let mut all: Vec<_> = files(folder).filter(is_grammar).map(read).collect();
        let parts =
            |own: &FoundGrammar| Vec::from_iter(grammar::parts(text(own)).map(|name| own.path.with_file_name(name)));
        let parts: HashSet<PathBuf> = all.iter().flat_map(parts).collect();
        all.retain(|own| !parts.contains(&own.path) && !grammar::is_only_lexer(text(own)));
        give_names(&mut all, folder);
        give_extensions(&mut all);
        Ok(all)
    }
}

fn text(found: &FoundGrammar) -> &str {
    found.source.as_deref().ok().and_then(|source| str::from_utf8(source).ok()).unwrap_or_default()
}

fn files(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let mut walk = ignore::WalkBuilder::new(folder);
    walk.standard_filters(false)
        .hidden(true)
        .sort_by_file_path(Path::cmp)
        .filter_entry(|entry| entry.file_name() != EXAMPLES);
    walk.build().flatten().map(ignore::DirEntry::into_path).filter(|path| path.is_file())
}

fn counts<'a>(words: impl Iterator<Item = &'a String>) -> HashMap<&'a str, usize> {
    let mut counts = HashMap::default();
    words.for_each(|word| *counts.entry(&**word).or_default() += 1);
    counts
}

/// A grammar is named by its file, or else by its folder, or else by both.
fn give_names(all: &mut [FoundGrammar], top: &Path) {
    let candidates = |own: &FoundGrammar| {
        let stem = own.path.file_stem().unwrap_or_default().to_string_lossy();
        let folder =
            own.path.parent().and_then(|folder| folder.strip_prefix(top).ok()).unwrap_or("".as_ref()).to_string_lossy();
        let (short, extension) = (stem.trim_end_matches("Parser"), own.path.extension().unwrap_or_default().display());
        [short.into(), folder.to_string(), format!("{folder}-{stem}"), format!("{folder}-{stem}-{extension}")].map(
            |name: String| {
                name.to_lowercase()
                    .replace(|own: char| !own.is_alphanumeric() && own != '_', "-")
                    .trim_matches('-')
                    .to_owned()
            },
        )
    };
    let candidates: Vec<_> = all.iter().map(candidates).collect();
    let mut taken: HashSet<&str> = bundled().map(|(name, _)| name).chain([""]).collect();
    for round in 0..4 {
        let counts =
            counts(candidates.iter().zip(&*all).filter(|(_, own)| own.name.is_empty()).map(|(names, _)| &names[round]));
        for (own, names) in all.iter_mut().zip(&candidates).filter(|(own, _)| own.name.is_empty()) {
            if counts[&*names[round]] == 1 && taken.insert(&names[round]) {
                own.name.clone_from(&names[round]);
            }
        }
    }
}

fn give_extensions(all: &mut [FoundGrammar]) {
    let usual = |own: &FoundGrammar| {
        let extension = |path: PathBuf| Some(path.extension()?.to_str()?.to_lowercase());
        let is_telling = |own: &String| own.chars().all(char::is_alphanumeric) && !VAGUE.contains(&&**own);
        let found = Vec::from_iter(files(&own.path.with_file_name(EXAMPLES)).filter_map(extension).filter(is_telling));
        counts(found.iter()).into_iter().max_by_key(|&(word, count)| (count, word)).map(|(word, _)| word.to_owned())
    };
    let wants = |own: &FoundGrammar| grammar::is_antlr(text(own)) && GrammarInfo::of("", text(own)).declares_no_files();
    let guesses: Vec<Option<String>> = all.iter().map(|own| wants(own).then(|| usual(own)).flatten()).collect();
    let sources = bundled().map(|(_, source)| source).chain(all.iter().map(text));
    let declared: Vec<String> = sources.flat_map(|source| GrammarInfo::of("", source).extensions).collect();
    let counts = counts(guesses.iter().flatten().chain(&declared));
    for (own, guess) in all.iter_mut().zip(&guesses) {
        if let Some(guess) = guess.as_ref().filter(|guess| counts[&***guess] == 1) {
            own.source = Ok(grammar::with_pragma(text(own), &format!("extensions \"{guess}\"")).into());
        }
    }
}
