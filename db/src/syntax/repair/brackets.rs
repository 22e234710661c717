//! Candidates far before the error. A missing or extra bracket goes unnoticed for long, but the
//! indentation shows where it belongs.

use super::mender::{Candidate, Cause, Mender, Proposal, REACHES};
use super::view::{INDENTS, Look};
use crate::grammar::Lines;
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
    /// In a block, the first line that is indented like the block's head and is no label.
    sibling: Option<u32>,
}

impl Mender<'_, '_, '_> {
    /// Looks back further if `is_likely`, or if the error is on an unindented line. If the text `lacks_closer`,
    /// it looks as far as the opener.
    pub(super) fn bracket_candidates(&mut self, is_likely: bool, lacks_closer: bool) -> Vec<Candidate> {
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
            // Where declarations nest, though, a missing closer may show only at the end of the file.
            let is_earlier = || {
                (lacks_closer || is_likely && self.error + 2 >= self.eof())
                    && self.innermost_open(start..self.error, |_| true).is_none()
            };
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
        if suspects.len() > 10 {
            suspects.drain(6..suspects.len() - 4);
        }
        let with_ending = |suspect: Candidate| [self.with_semicolon(&suspect), Some(suspect)];
        suspects.into_iter().flat_map(with_ending).flatten().collect()
    }

    /// Where line ends make semicolons, a closer at the end of a line brings one.
    fn with_semicolon(&self, Candidate { splice, cause, .. }: &Candidate) -> Option<Candidate> {
        let Lines::Semicolons(mark) = self.measurer.engine.compiled.layout.lines else { return None };
        (matches!(cause, Cause::Unclosed(_)) && self.view.indent(splice.at).is_some())
            .then(|| Candidate::new(splice.at..splice.at, &[splice.inserted[0], mark], 0, *cause))
    }

    /// The first closers that the indentation asks for, as edits of the text. A missing one can change the tokens
    /// after it: it leaves the lexer in another mode, or a line's end without its semicolon.
    pub(super) fn closers_as_edits(&self, candidates: &[Candidate]) -> Vec<Proposal> {
        let edit = |candidate: &Candidate| {
            let Cause::Unclosed(opener) = candidate.cause else { return None };
            let (Fix { range, text, title }, closer) = (self.fix(candidate, 1)?, candidate.splice.inserted[0]);
            let message = format!("{}: expected {}", self.never_closed(opener), self.name_of(closer));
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
            let latest = open.dedent.or(otherwise);
            let mut places = [latest, end.filter(|_| is_beside || open.dedent.is_none())];
            places.rotate_left(is_beside.into());
            let (closer, cause) = (self.looks.find(Look::Closer(open.pair)), Cause::Unclosed(open.at));
            let sibling = open.sibling.filter(|&line| Some(line) != latest);
            [sibling]
                .into_iter()
                .chain(places)
                .flatten()
                .filter_map(move |at| Some(Candidate::new(at..at, &[closer?], 0, cause)))
        };
        for at in self.brackets_and_lines(start) {
            let (look, own) = (self.looks.of(view.kind(at)), view.indent(at));
            indent = own.unwrap_or(indent);
            if matches!(look, Look::Opener(INDENTS) | Look::Closer(INDENTS)) {
                continue;
            }
            if let Look::Closer(pair) = look {
                let Some(mut open) = stack.pop() else {
                    suspects
                        .extend(own.filter(|_| at == self.error).and_then(|own| self.opening(at, pair, own, start)));
                    continue;
                };
                let next_indent = || view.indent(view.lines_after(at).next().filter(|&next| next < at + MINIFIED)?);
                let is_beside = view.indent(open.at + 1).is_none();
                match own {
                    Some(own) if own < open.indent => {
                        open.first_out = open.first_out.or(is_beside.then_some(at));
                        suspects.extend(unclosed(&open, Some(at)));
                    }
                    _ if open.pair != pair && open.first_out.is_some() => suspects.extend(unclosed(&open, None)),
                    Some(own) if own > open.indent && open.is_block => {
                        suspects.extend(self.opening(at, pair, own, open.at + 1));
                        suspects.push(Candidate::new(at..at + 1, &[], 0, Cause::Unopened(at)));
                    }
                    // This closes a block whose lines are not indented, such as a namespace.
                    Some(_) if open.is_block && open.dedent.or(open.sibling).is_some() => {
                        suspects.extend(unclosed(&open, None));
                    }
                    // This closes a list or a block, and the bracket that seems its partner belongs to one line of that.
                    _ if is_beside && open.first_out.is_some() && view.indent(open.at).or(own).is_some() => {
                        suspects.extend(unclosed(&open, None));
                    }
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
                if open.sibling.is_none() && open.is_block && own == open.indent && !self.is_label(at) {
                    open.sibling = Some(at);
                }
            }
            if let (Look::Opener(pair), true) = (look, at < self.error) {
                stack.push(Open { at, pair, indent, is_block: false, dedent: None, first_out: None, sibling: None });
            }
        }
        suspects.extend(
            stack
                .iter()
                .rev()
                .filter(|open| open.dedent.or(open.sibling).is_some() || open.pair < 2)
                .flat_map(|open| unclosed(open, None)),
        );
        suspects
    }

    /// Whether a line ends in a colon, as `public:` and `case 1:` do, which are often not indented.
    fn is_label(&self, line: u32) -> bool {
        self.view.lines_after(line).next().is_some_and(|next| self.view.text(next - 1) == b":")
    }

    /// An opener for a closer: at the end of the line that heads the indented lines before it.
    fn opening(&self, closer: u32, pair: u8, indent: u32, start: u32) -> Option<Candidate> {
        let lines = (start..closer).rev().filter_map(|at| Some((at, self.view.indent(at)?)));
        let (first_inside, _) = lines.take_while(|&(_, other)| other > indent).last()?;
        let opener = self.looks.find(Look::Opener(pair))?;
        Some(Candidate::new(first_inside..first_inside, &[opener], 0, Cause::Unopened(closer)))
    }
}
