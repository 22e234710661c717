//! Cuts a pattern into tokens and metavariables, with the grammar's own lexer.

use crate::grammar::{Kind, Lines};
use crate::lex::PieceLexer;
use crate::measure::Compiled;
use crate::search::fault::Fault;
use crate::search::metavariable::Metavariable;
use crate::syntax::quote_str;

const MAX_TOKENS: usize = 2000;
/// This bounds the matcher's recursion.
const MAX_METAVARIABLES: usize = 100;

#[derive(Debug, PartialEq)]
pub(super) enum Piece {
    Token(Kind, Box<[u8]>),
    /// One node or token, with the index of its name.
    One(Option<u32>),
    /// A run of siblings.
    Many(Option<u32>),
}

#[derive(Debug)]
pub(super) struct Atom {
    pub(super) piece: Piece,
    pub(super) at: usize,
    pub(super) starts_line: bool,
    /// Whether it is a keyword that the grammar reads in any case.
    pub(super) ignores_case: bool,
    /// The indentation of the line that it starts, where the grammar makes blocks of that.
    pub(super) indentation: Option<usize>,
}

impl Atom {
    pub(super) fn is(&self, text: &[u8]) -> bool {
        let Piece::Token(_, own) = &self.piece else { return false };
        **own == *text || self.ignores_case && own.eq_ignore_ascii_case(text)
    }

    /// Its text, if that is a word which each match has just so.
    pub(super) fn word(&self) -> Option<&[u8]> {
        let Piece::Token(_, text) = &self.piece else { return None };
        (!self.ignores_case && text.iter().any(u8::is_ascii_alphanumeric)).then_some(text)
    }
}

/// A keyword is the same token in either case, and unlike a name, is not that token with another first letter.
fn ignores_case(compiled: &Compiled, kind: Kind, word: &[u8]) -> bool {
    let is_same = |text: &[u8]| PieceLexer::new(&compiled.lexer, &compiled.layout, text).rest() == [(kind, text.len())];
    let is_name = |first: u8| !first.eq_ignore_ascii_case(&word[0]) && is_same(&[&[first], &word[1..]].concat());
    word.first().is_some_and(u8::is_ascii_alphabetic)
        && word.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(byte))
        && is_same(&word.to_ascii_lowercase())
        && is_same(&word.to_ascii_uppercase())
        && !(b'a'..=b'z').any(is_name)
}

/// 1 for a bracket that opens, and -1 for one that closes.
pub(super) fn nesting(text: &[u8]) -> i32 {
    match text {
        b"(" | b"[" | b"{" => 1,
        b")" | b"]" | b"}" => -1,
        _ => 0,
    }
}

pub(super) fn read(compiled: &Compiled, code: &str) -> Result<(Vec<Atom>, Vec<String>), Fault> {
    let (mut atoms, mut names) = (Vec::<Atom>::new(), Vec::<(String, bool)>::new());
    let has_blocks = matches!(compiled.layout.lines, Lines::Indentation { .. } | Lines::Offside(_));
    let (mut at, mut depth, mut metavariables, mut lexed) = (0, 0, 0, Vec::new());
    let mut lexer = PieceLexer::new(&compiled.lexer, &compiled.layout, code.as_bytes());
    while at < code.len() {
        let (piece, len) = match Metavariable::starting(&code[at..]) {
            Some(Metavariable { name, is_sequence, len }) => {
                let index = name.map(|name| index_of(&mut names, name, is_sequence, at)).transpose()?;
                (metavariables, lexed) = (metavariables + 1, Vec::new());
                lexer.skip_word(at..at + len);
                (Some(if is_sequence { Piece::Many(index) } else { Piece::One(index) }), len)
            }
            None => {
                if lexed.is_empty() {
                    lexed.extend(lexer.rest().into_iter().rev());
                }
                let (kind, end) = lexed.pop().unwrap_or((Kind::STRAY, code.len()));
                let text = &code[at..code.ceil_char_boundary(end)];
                if kind == Kind::STRAY || kind == Kind::UNCLOSED || text.len() != end - at {
                    let hint = if text == "$" { "; a metavariable's name is in capitals" } else { "" };
                    return Err(Fault::new(at, format!("{} starts no whole token{hint}", quote_str(text))));
                }
                ((!kind.is_trivia()).then(|| Piece::Token(kind, text.as_bytes().into())), text.len())
            }
        };
        if let Some(piece) = piece {
            let margin = &code[code[..at].trim_end_matches([' ', '\t']).len()..at];
            let starts_line = at == margin.len() || code[..at - margin.len()].ends_with('\n');
            atoms.push(Atom {
                ignores_case: matches!(&piece, Piece::Token(kind, word) if ignores_case(compiled, *kind, word)),
                piece,
                at,
                starts_line,
                indentation: (has_blocks && depth == 0 && starts_line).then_some(margin.len()),
            });
            depth += nesting(&code.as_bytes()[at..at + len]);
        }
        if atoms.len() > MAX_TOKENS || metavariables > MAX_METAVARIABLES {
            let message = format!("a pattern has at most {MAX_TOKENS} tokens and {MAX_METAVARIABLES} metavariables");
            return Err(Fault::new(at, message));
        }
        at += len;
    }
    if atoms.iter().all(|atom| matches!(atom.piece, Piece::Many(_))) {
        return Err(Fault::new(0, "a pattern needs a token or a `$NAME`; comments and directives take a query"));
    }
    Ok((atoms, names.into_iter().map(|(name, _)| name).collect()))
}

fn index_of(names: &mut Vec<(String, bool)>, name: &str, is_sequence: bool, at: usize) -> Result<u32, Fault> {
    let index = names.iter().position(|(own, _)| own == name).unwrap_or_else(|| {
        names.push((name.into(), is_sequence));
        names.len() - 1
    });
    let fault = || Fault::new(at, format!("`{name}` is both one node and a sequence"));
    (names[index].1 == is_sequence).then_some(index as u32).ok_or_else(fault)
}
