//! Parsing expression grammars: their notation, and a packrat parser for them. It knows bytes and
//! a grammar's vocabulary, but no chunks, charts or store.

mod check;
mod describe;
mod machine;
mod pragmas;
mod read;
mod shape;
#[cfg(test)]
mod tests;
mod verdict;

use std::ops::Range;

use regex_syntax::hir::ClassUnicode;

pub(crate) use machine::{Overrun, Profile};
pub(crate) use pragmas::files;
pub(crate) use read::is_peg;
pub(crate) use shape::Shape;
pub(crate) use verdict::{Failure, Wanted};

use crate::grammar::{GrammarError, Kind, Label, Vocabulary};
use crate::id::id;

id! {
    /// An expression. Its parts have smaller ids, except for the body of a rule that it calls.
    ExprId(u32)
}

/// `e?` is read as `e / ''`, and `e+` as `e e*`.
enum Op {
    Literal(String),
    /// The characters, and a bit for each of the first 128.
    Class(ClassUnicode, u128),
    Sequence,
    Choice,
    Star,
    And,
    /// If it only says what may not touch a literal, as in `'if' ![a-z]`, it has that and its length.
    Not(Option<(ExprId, u32)>),
    /// Of the rule with this index. Its one part is the rule's body.
    Call(usize),
}

struct Expr {
    op: Op,
    parts: Vec<ExprId>,
    /// Where the source has it.
    span: Range<usize>,
    /// The token that a literal or a class makes.
    kind: Kind,
    may_be_empty: bool,
    may_hold_trivia: bool,
}

/// What a rule's matches are in a tree.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Node,
    /// A node, unless it would have one child.
    Collapse,
    Token,
    Trivia,
}

struct Rule {
    name: String,
    at: usize,
    body: ExprId,
    role: Role,
    /// One of these names its matches, by its role.
    label: Label,
    kind: Kind,
}

/// A grammar whose every parse ends.
pub(crate) struct Program {
    source: String,
    exprs: Vec<Expr>,
    /// The first is the start rule.
    rules: Vec<Rule>,
    /// The start rule, and then the end of the text.
    top: ExprId,
}

impl Program {
    pub(crate) fn new(source: &str) -> Result<(Self, Vocabulary), GrammarError> {
        let mut program = read::read(source)?;
        let for_editors = pragmas::apply(&mut program)?;
        check::check(&mut program)?;
        let vocabulary = describe::describe(&mut program, &for_editors)?;
        Ok((program, vocabulary))
    }

    fn expr(&self, id: ExprId) -> &Expr {
        &self.exprs[id.index()]
    }

    /// The rule that an expression calls, if it is a call.
    fn callee(&self, expr: &Expr) -> Option<&Rule> {
        if let Op::Call(rule) = expr.op { Some(&self.rules[rule]) } else { None }
    }

    /// The parts of a sequence. Any other expression is a sequence of one.
    fn sequence<'a>(&'a self, id: &'a ExprId) -> &'a [ExprId] {
        match self.expr(*id) {
            Expr { op: Op::Sequence, parts, .. } => parts,
            _ => std::slice::from_ref(id),
        }
    }

    /// An expression as it is written, on one line.
    fn spelling(&self, id: ExprId) -> String {
        let lines = self.source[self.expr(id).span.clone()].split(['\r', '\n']).map(str::trim);
        lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ")
    }
}
