//! The statements that say which files a grammar reads. It opens no file, and chooses between no grammars.

use std::sync::{Arc, OnceLock};

use regex_automata::meta::Regex;
use regex_automata::util::syntax;

use super::GrammarError;
use super::parse::{Parsed, Parser};
use super::scan::{Token, scan};

const WORDS: [&str; 4] = ["extensions", "files", "interpreters", "claims"];

/// All that a grammar declares about its files.
#[derive(Default)]
pub(crate) struct Files {
    pub(crate) extensions: Vec<String>,
    pub(crate) globs: Vec<String>,
    pub(crate) interpreters: Vec<String>,
    pub(crate) claims: Vec<Claim>,
}

/// A grammar's claim to those files of some extensions in which a regular expression is found.
#[derive(Clone, Debug)]
pub struct Claim {
    /// Without the dot.
    pub extensions: Vec<String>,
    sought: String,
    skipping: Option<String>,
    /// Made at the first use, and shared between clones.
    compiled: Arc<OnceLock<Result<Regex, String>>>,
}

impl PartialEq for Claim {
    fn eq(&self, other: &Self) -> bool {
        (&self.extensions, self.patterns()) == (&other.extensions, other.patterns())
    }
}

impl Eq for Claim {}

fn flavour() -> syntax::Config {
    syntax::Config::new().multi_line(true).crlf(true).unicode(false).utf8(false)
}

impl Claim {
    /// The search for `sought` passes over text that `skipping` matches.
    pub fn new(extensions: Vec<String>, sought: String, skipping: Option<String>) -> Self {
        Self { extensions, sought, skipping, compiled: Arc::default() }
    }

    /// What is sought, and what is skipped.
    pub fn patterns(&self) -> (&str, Option<&str>) {
        (&self.sought, self.skipping.as_deref())
    }

    /// Fails if the patterns do not compile.
    pub(crate) fn holds(&self, text: &[u8]) -> Result<bool, &str> {
        let compile = || {
            let patterns = Vec::from_iter([&self.sought].into_iter().chain(&self.skipping));
            let built =
                Regex::builder().syntax(flavour()).configure(Regex::config().utf8_empty(false)).build_many(&patterns);
            built.map_err(|cause| cause.to_string())
        };
        let regex = self.compiled.get_or_init(compile).as_ref().map_err(String::as_str)?;
        Ok(regex.find_iter(text).any(|found| found.pattern().as_usize() == 0))
    }
}

impl Parser<'_> {
    /// Reads the rest of a statement that began with one of `WORDS`.
    pub(super) fn files(&mut self, word: &str, files: &mut Files) -> Parsed<()> {
        let strings = self.strings()?.into_iter().map(|string| string.text);
        let without_dot = |extension: String| extension.trim_start_matches('.').to_owned();
        match word {
            "extensions" => files.extensions.extend(strings.map(without_dot)),
            "files" => files.globs.extend(strings),
            "interpreters" => files.interpreters.extend(strings),
            _ => {
                let sought = self.claim_pattern()?;
                let skipping = self.eat("skipping").then(|| self.claim_pattern()).transpose()?;
                files.claims.push(Claim::new(strings.map(without_dot).collect(), sought, skipping));
            }
        }
        Ok(())
    }

    /// The same, for its mistakes alone.
    pub(super) fn check_files(&mut self, word: &str) -> Parsed<()> {
        let first = self.next;
        self.files(word, &mut Files::default())?;
        self.tokens[first..self.next].iter().try_for_each(|(token, at)| {
            let Token::Regex(pattern) = token else { return Ok(()) };
            syntax::parse_with(pattern, &flavour()).map(drop).map_err(|cause| {
                let (offset, why) = match &cause {
                    regex_syntax::Error::Parse(cause) => (cause.span().start.offset, cause.kind().to_string()),
                    regex_syntax::Error::Translate(cause) => (cause.span().start.offset, cause.kind().to_string()),
                    _ => (0, cause.to_string()),
                };
                GrammarError::new(at + 1 + offset, why)
            })
        })
    }

    fn claim_pattern(&mut self) -> Parsed<String> {
        match *self.peek() {
            Token::Regex(pattern) => Ok(self.take(pattern.into()).text),
            _ => self.unexpected("a regular expression in backquotes"),
        }
    }
}

/// What a grammar declares about its files, found without reading its rules. Mistakes are passed over.
pub(crate) fn files(source: &str) -> Files {
    let side = || Vec::from_iter(super::antlr::pragmas(source).map(|bytes| &source[bytes])).join("\n;\n");
    let side = super::is_antlr(source).then(side);
    let source = side.as_deref().unwrap_or(source);
    // Every start asks this of every grammar, so it reads no further than the last declaration.
    let ends = |word: &'static str| memchr::memmem::find_iter(source.as_bytes(), word).map(move |at| at + word.len());
    let may_declare = |&end: &usize| {
        let rest = source[end..].trim_start();
        ["\"", "--", "{-"].iter().any(|start| rest.starts_with(start))
    };
    let last = WORDS.into_iter().flat_map(ends).filter(may_declare).max().unwrap_or(0);
    let end = source[last..].find(";\n").map_or(source.len(), |found| last + found + 1);
    let is_whole = |tokens: &Vec<(Token, usize)>| matches!(tokens[..], [.., (Token::Symbol(";"), _), _]);
    let tokens = scan(&source[..end]).ok().filter(is_whole).or_else(|| scan(source).ok());
    let (mut parser, mut files) = (Parser::new(tokens.unwrap_or_else(|| vec![(Token::End, 0)])), Files::default());
    while parser.peek() != &Token::End {
        if let Some(word) = WORDS.into_iter().find(|word| parser.eat(word)) {
            _ = parser.files(word, &mut files);
        }
        while !parser.eat(";") && parser.peek() != &Token::End {
            parser.next += 1;
        }
    }
    files
}
