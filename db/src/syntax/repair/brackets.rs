//! Candidates far before the error. A missing or extra bracket goes unnoticed for long, but the
//! indentation shows where it belongs.

use super::mender::{Candidate, Cause, Mender, Proposal, REACHES};
use super::view::{INDENTS, Look};
use crate::syntax::diagnostic::Fix;

/// With more tokens to a line than this, there is no indentation to go by.
const MINIFIED: u32 = 100;

struct Open {
    at: u32,
    pair: u8,
    /// The indentation of the statement that it is part of.
    indent: u32,
    /// Whether a line ends right after it, and the next is indented further.
    is_block: bool,
    /// The first of its latest lines that are indented no further than itself.
    dedent: Option<u32>,
    /// The very first such line. It shows where a bracket ends that has its contents beside it.
    first_out: Option<u32>,
}

impl Mender<'_, '_, '_> {
    /// Looks back further if `is_likely`, or if the error is on an unindented line.
    pub(super) fn bracket_candidates(&mut self, is_likely: bool) -> Vec<Candidate> {
        let mut start = self.error;
        for reach in REACHES {
            self.look(reach, 0);
            start = self.view.start + 1;
            let lines = self.view.lines_after(self.view.start).take_while(|&at| at <= self.error);
            let indents: Vec<(u32, u32)> = lines.filter_map(|at| Some((at, self.view.indent(at)?))).collect();
            // The fault is after the unindented line that heads the last indented ones.
            let last_indented = indents.iter().rposition(|&(_, indent)| indent > 0).unwrap_or(0);
            let heads = |&(at, indent): &(u32, u32)| {
                indent == 0 && !matches!(self.looks.of(self.view.kind(at)), Look::Closer(_))
            };
            // Where declarations nest, though, a missing closer shows only at the end of the file.
            let is_earlier = || is_likely && self.error + 2 >= self.eof() && !self.has_open_bracket(start);
            let is_enough = start <= self.reader.floor || indents[..last_indented].iter().any(heads) && !is_earlier();
            let is_worth_more = is_likely || indents.last().is_some_and(heads);
            if is_enough || !is_worth_more || (indents.len() as u32) < reach / MINIFIED {
                break;
            }
        }
        let mut suspects = self.suspects(start);
        let floor = self.reach_back(start);
        suspects.retain(|suspect| suspect.splice.at >= floor);
        // One fault puts every bracket around it out of step, and the innermost is found first.
        if suspects.len() > 8 {
            suspects.drain(4..suspects.len() - 4);
        }
        suspects
    }

    /// Whether a bracket from `start` on is still open at the error.
    fn has_open_bracket(&self, start: u32) -> bool {
        let mut depth = 0;
        self.view.kinds(start.min(self.error)..self.error).iter().rev().any(|&kind| {
            let look = self.looks.of(kind);
            depth += i32::from(matches!(look, Look::Closer(_))) - i32::from(matches!(look, Look::Opener(_)));
            depth < 0
        })
    }

    /// The first closers that the indentation asks for, as edits of the text. A missing one can change the tokens
    /// after it: it leaves the lexer in another mode, or a line's end without its semicolon.
    pub(super) fn closers_as_edits(&self, candidates: &[Candidate]) -> Vec<Proposal> {
        let edit = |candidate: &Candidate| {
            let Cause::Unclosed(opener) = candidate.cause else { return None };
            let (Fix { range, text, title }, closer) = (self.fix(candidate, 1)?, candidate.splice.inserted[0]);
            let message = format!("this {} is never closed: expected {}", self.found(opener), self.name_of(closer));
            let marked = self.view.bytes(opener);
            Some(Proposal { marked, title: Some(title), ..Proposal::saying(range, Some(text), message) })
        };
        candidates.iter().filter_map(edit).take(2).collect()
    }

    /// The tokens from `start` through the error that are brackets or begin a line. It takes no branch, since nothing
    /// predicts which those are.
    fn brackets_and_lines(&self, start: u32) -> Vec<u32> {
        let (mut found, mut count) = (vec![0; (self.error + 1).saturating_sub(start) as usize], 0);
        for (&kind, at) in self.view.kinds(start..self.error + 1).iter().zip(start..) {
            found[count] = at;
            let is_bracket = matches!(self.looks.of(kind), Look::Opener(_) | Look::Closer(_));
            count += usize::from(is_bracket | self.view.indent(at).is_some());
        }
        found.truncate(count);
        found
    }

    fn suspects(&self, start: u32) -> Vec<Candidate> {
        let view = &self.view;
        let (mut stack, mut suspects, mut indent) = (Vec::<Open>::new(), Vec::new(), 0);
        let unclosed = |open: &Open, otherwise: Option<u32>| {
            let is_beside = view.indent(open.at + 1).is_none();
            let end = open.first_out.map(|line| {
                let last = (open.at..line).rfind(|&at| !view.bytes(at).is_empty()).unwrap_or(open.at);
                last + u32::from(self.looks.of(view.kind(last)) != Look::Pause)
            });
            let mut places = [open.dedent.or(otherwise), end.filter(|_| is_beside || open.dedent.is_none())];
            places.rotate_left(is_beside.into());
            let (closer, cause) = (self.looks.find(Look::Closer(open.pair)), Cause::Unclosed(open.at));
            places.into_iter().flatten().filter_map(move |at| Some(Candidate::new(at..at, &[closer?], 0, cause)))
        };
        for at in self.brackets_and_lines(start) {
            let (look, own) = (self.looks.of(view.kind(at)), view.indent(at));
            indent = own.unwrap_or(indent);
            if matches!(look, Look::Opener(INDENTS) | Look::Closer(INDENTS)) {
                continue;
            }
            if let Look::Closer(pair) = look {
                let Some(open) = stack.pop() else {
                    suspects
                        .extend(own.filter(|_| at == self.error).and_then(|own| self.opening(at, pair, own, start)));
                    continue;
                };
                let next_indent = || view.indent(view.lines_after(at).next().filter(|&next| next < at + MINIFIED)?);
                match own {
                    Some(own) if own < open.indent => suspects.extend(unclosed(&open, Some(at))),
                    _ if open.pair != pair && open.first_out.is_some() => suspects.extend(unclosed(&open, None)),
                    Some(own) if own > open.indent && open.is_block => {
                        suspects.extend(self.opening(at, pair, own, open.at + 1));
                        suspects.push(Candidate::new(at..at + 1, &[], 0, Cause::Unopened(at)));
                    }
                    // This closes a block whose lines are not indented, such as a namespace.
                    Some(_) if open.is_block && open.dedent.is_some() => suspects.extend(unclosed(&open, None)),
                    None if open.is_block && open.pair >= 2 && next_indent().is_some_and(|next| next > open.indent) => {
                        suspects.push(Candidate::new(at..at + 1, &[], 0, Cause::Unopened(at)));
                    }
                    _ => {}
                }
                indent = open.indent;
                continue;
            }
            if let (Some(own), Some(open)) = (own, stack.last_mut()) {
                open.is_block |= at == open.at + 1 && own > open.indent;
                let is_outside = own < open.indent || (own == open.indent && (open.is_block || open.dedent.is_some()));
                open.dedent = if is_outside { open.dedent.or(Some(at)) } else { None };
                open.first_out = open.first_out.or((own <= open.indent).then_some(at));
            }
            if let (Look::Opener(pair), true) = (look, at < self.error) {
                stack.push(Open { at, pair, indent, is_block: false, dedent: None, first_out: None });
            }
        }
        suspects.extend(
            stack
                .iter()
                .rev()
                .filter(|open| open.dedent.is_some() || open.pair < 2)
                .flat_map(|open| unclosed(open, None)),
        );
        suspects
    }

    /// An opener for a closer: at the end of the line that heads the indented lines before it.
    fn opening(&self, closer: u32, pair: u8, indent: u32, start: u32) -> Option<Candidate> {
        let lines = (start..closer).rev().filter_map(|at| Some((at, self.view.indent(at)?)));
        let (first_inside, _) = lines.take_while(|&(_, other)| other > indent).last()?;
        let opener = self.looks.find(Look::Opener(pair))?;
        Some(Candidate::new(first_inside..first_inside, &[opener], 0, Cause::Unopened(closer)))
    }
}
