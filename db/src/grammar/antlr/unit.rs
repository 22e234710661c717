//! A grammar of several files as one text, which is what gets hashed, stored and registered. The file that the user
//! named comes first, unchanged. Each other one follows a line with a record separator and its name.

use std::io;
use std::ops::Range;

use super::ast::Sort;
use super::parse::parse;
use super::scan::Scanner;

const SEPARATOR: &str = "\n\u{1E}";
/// The extension of the file of pragmas beside a grammar.
pub(super) const SIDE: &str = ".parsedb";
const MAX_FILES: usize = 64;

pub(crate) fn is_antlr(source: &str) -> bool {
    Scanner::new(source, 0..source.len()).header().is_ok()
}

/// The name and the bytes of each file. The first has no name.
pub(super) fn files(source: &str) -> Vec<(&str, Range<usize>)> {
    let (mut files, mut name, mut start) = (Vec::new(), "", 0);
    for at in memchr::memmem::find_iter(source.as_bytes(), SEPARATOR) {
        files.push((name, start.min(at)..at));
        name = source[at + SEPARATOR.len()..].split('\n').next().unwrap_or_default();
        start = source.len().min(at + SEPARATOR.len() + name.len() + 1);
    }
    files.push((name, start..source.len()));
    files
}

/// The bytes of each file of pragmas.
pub(crate) fn pragmas(source: &str) -> impl Iterator<Item = Range<usize>> {
    files(source).into_iter().filter(|(name, _)| name.ends_with(SIDE)).map(|(_, bytes)| bytes)
}

/// The file that has a line of the source, and the line's number in it, unless that is the first file.
pub(crate) fn file_at(source: &str, line: u32) -> Option<(&str, u32)> {
    let lines_before = |at| memchr::memchr_iter(b'\n', &source.as_bytes()[..at]).count() as u32;
    let others = if is_antlr(source) { files(source) } else { Vec::new() }.into_iter().skip(1);
    others
        .map(|(name, bytes)| (name, line.saturating_sub(lines_before(bytes.start))))
        .rfind(|(_, line)| *line > 0)
        .filter(|(name, _)| *name != SIDE)
}

pub(crate) fn with_pragma(source: &str, pragma: &str) -> String {
    format!("{source}{SEPARATOR}{SIDE}\n{pragma} ;\n")
}

/// The names of the files that have been added to a grammar.
pub(crate) fn parts(source: &str) -> impl Iterator<Item = &str> {
    files(source).into_iter().skip(1).map(|(name, _)| name)
}

pub(crate) fn is_only_lexer(source: &str) -> bool {
    Scanner::new(source, 0..source.len()).header().is_ok_and(|file| file.sort == Sort::Lexer)
}

/// Adds to a grammar the files that it names, and its side file. `read` gives the text of one beside it. A file
/// that is not there is left out, so that loading can say where it is named.
pub(crate) fn join(
    mut source: String,
    stem: &str,
    mut read: impl FnMut(&str) -> io::Result<String>,
) -> io::Result<String> {
    if !is_antlr(&source) || source.contains(SEPARATOR) {
        return Ok(source);
    }
    let (mut names, mut text, mut done) = (vec![format!("{stem}{SIDE}")], 0..source.len(), 0);
    while done < MAX_FILES {
        if let Ok(file) = parse(&source, text, false) {
            let usual = (file.sort == Sort::Parser && done == 0).then(|| usual_lexer(&file.name));
            let named = file.vocabulary.map(|name| name.text).or(usual);
            for name in named.into_iter().chain(file.imports.into_iter().map(|name| name.text)) {
                let name = format!("{name}.g4");
                if !names.contains(&name) && !name.contains(['/', '\n']) {
                    names.push(name);
                }
            }
        }
        let Some(name) = names.get(done) else { break };
        (text, done) = (0..0, done + 1);
        match read(name) {
            Ok(own) => {
                source += &format!("{SEPARATOR}{name}\n{own}");
                text = source.len() - own.len()..source.len();
            }
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {}
            Err(cause) => return Err(io::Error::new(cause.kind(), format!("{name}: {cause}"))),
        }
    }
    Ok(source)
}

/// The lexer of a parser grammar that names none.
pub(super) fn usual_lexer(parser: &str) -> String {
    format!("{}Lexer", parser.trim_end_matches("Parser"))
}
