//! Turns a splice of tokens into an edit of the text, where that is surely what was meant.

use std::ops::Range;

use super::mender::{Candidate, Cause, Mender, Proposal};
use super::strings::loose_ending;
use super::view::Look;
use crate::grammar::{Kind, KindClass, Lines};
use crate::measure::Splice;
use crate::syntax::diagnostic::{Fix, LISTED, quote, quote_str};
use crate::text::{Unit, readable};

/// Whether two bytes might become one token if they touched.
fn might_join(left: u8, right: u8) -> bool {
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_.'\"".contains(&byte);
    let is_operator = |byte: u8| byte.is_ascii_punctuation() && !b"()[]{},;_'\"".contains(&byte);
    (is_word(left) && is_word(right)) || (is_operator(left) && is_operator(right))
}

impl Mender<'_, '_, '_> {
    /// A literal's spelling, or a short example of any other token.
    pub(super) fn example(&self, kind: Kind) -> Option<String> {
        let compiled = &self.measurer.engine.compiled;
        let kind = compiled.layout.plain(kind);
        let spell = |kind: Kind| match &compiled.vocabulary.kinds[kind.index()] {
            info if info.class == KindClass::Literal => Some(info.name.clone()),
            info if info.class == KindClass::Unspelled => None,
            _ => compiled.lexer.finish(&[], kind),
        };
        spell(kind).or_else(|| compiled.layout.modes.as_ref()?.sources(kind).next().and_then(spell))
    }

    /// Whether a token is only what `as` makes of a terminal, such as a closing quote.
    fn is_renamed_literal(&self, kind: Kind) -> bool {
        let compiled = &self.measurer.engine.compiled;
        let is_literal = |kind: Kind| compiled.vocabulary.kinds[kind.index()].class == KindClass::Literal;
        let source = compiled.layout.modes.as_ref().and_then(|modes| modes.sources(kind).next());
        source.is_some_and(is_literal) && compiled.lexer.finish(&[], kind).is_none()
    }

    /// The bytes of the tokens that a splice deletes, as far as they are in view.
    pub(super) fn skipped(&self, splice: &Splice) -> Range<u32> {
        let bytes = |at: u32| self.view.bytes(at.clamp(self.view.start, self.view.end() - 1));
        let end = bytes(splice.end() - 1).end;
        if splice.deleted > 0 { bytes(splice.at).start..end } else { end..end }
    }

    /// Whether a splice drops and invents no meaning: it moves only punctuation, or takes a doubled token or a
    /// stray mark away, or supplies the one token that can stand there.
    fn is_sure(&self, splice: &Splice, choices: usize) -> bool {
        let is_punctuation =
            |kind: &Kind| matches!(self.looks.of(*kind), Look::Pause | Look::Opener(_) | Look::Closer(_));
        let (deleted, at) = (self.view.kinds(splice.at..splice.end()), splice.at);
        match (deleted, &splice.inserted[..]) {
            ([], [only]) if !is_punctuation(only) => match self.looks.of(*only) {
                Look::Operator => choices <= LISTED / 2 || self.view.bytes(at).is_empty(),
                Look::Value => choices <= LISTED / 2 && self.is_renamed_literal(*only),
                look => look == Look::Keyword && choices == 1,
            },
            ([], inserted) => {
                inserted.iter().all(is_punctuation)
                    && (inserted.len() == 1
                        || !inserted.iter().any(|&kind| matches!(self.looks.of(kind), Look::Opener(_))))
            }
            ([only], []) if !is_punctuation(only) => {
                let is_doubled = [at - 1, at + 1].iter().any(|&other| {
                    (self.view.start..self.view.end()).contains(&other) && self.view.text(other) == self.view.text(at)
                });
                let is_mark =
                    !self.view.text(at).iter().any(|byte| byte.is_ascii_alphanumeric() || b"\"'`".contains(byte));
                is_doubled || is_mark && self.looks.of(*only) == Look::Junk
            }
            ([old], [new]) if self.looks.of(*old) == Look::Pause || self.looks.of(*new) == Look::Pause => {
                [old, new].iter().all(|kind| self.looks.of(**kind) == Look::Pause)
                    || choices == 1 && self.looks.of(*old) == Look::Pause
            }
            ([old], [new]) => {
                std::mem::discriminant(&self.looks.of(*old)) == std::mem::discriminant(&self.looks.of(*new))
                    && is_punctuation(old)
            }
            (deleted, inserted) => deleted.len() == 1 && inserted.is_empty(),
        }
    }

    pub(super) fn fix_of(&self, proposal: &Proposal) -> Option<Fix> {
        let (range, text) = (proposal.range.clone(), proposal.new.clone().filter(|_| proposal.is_sure)?);
        Some(Fix { title: proposal.title.clone().or_else(|| self.title(&range, &text))?, range, text })
    }

    fn title(&self, range: &Range<u32>, text: &str) -> Option<String> {
        Some(match (range.len(), text.trim_start()) {
            // Only the layout can take away the tokens that it adds.
            (0, "") => return None,
            (0, new) => format!("insert {}", quote_str(new)),
            (_, "") => format!("delete {}", quote(self.text, range.clone())),
            (_, new) => format!("replace {} with {}", quote(self.text, range.clone()), quote_str(new)),
        })
    }

    /// `choices` counts the tokens that could have stood at the error.
    pub(super) fn fix(&self, Candidate { splice, cause, .. }: &Candidate, choices: usize) -> Option<Fix> {
        let range = self.skipped(splice);
        let end = range.end;
        match *cause {
            Cause::GaveUp => return None,
            Cause::Unfinished(kind) if splice.inserted.len() > 1 || kind.is_trivia() => return None,
            Cause::Unfinished(kind) => {
                let end = self.string_end(splice, end);
                let text = self.measurer.engine.compiled.lexer.finish(&self.text.slice(range.start..end), kind)?;
                return Some(Fix { title: self.title(&(end..end), &text)?, range: end..end, text });
            }
            Cause::Conflict => {}
            _ => self.is_sure(splice, choices).then_some(())?,
        }

        let byte = |at: u32| self.text.slice(at..at.saturating_add(1)).first().copied().unwrap_or(b' ');
        let (mut text, mut last) = (String::new(), byte(range.start.wrapping_sub(1)));
        // The line's end will bring its own semicolon.
        let is_implied = |last: &&Kind| matches!(self.measurer.engine.compiled.layout.lines, Lines::Semicolons(mark) if mark == **last);
        let implied = splice.inserted.last().filter(is_implied).filter(|_| splice.inserted.len() > 1);
        for (&kind, nth) in splice.inserted[..splice.inserted.len() - implied.iter().len()].iter().zip(0..) {
            let word = self.example(kind)?;
            let hugs = matches!(self.looks.of(kind), Look::Pause | Look::Closer(_))
                || word == ":"
                || b"([ \t\r\n".contains(&last);
            let keeps_place = nth == 0 && splice.deleted > 0;
            if might_join(last, word.as_bytes()[0]) || !(hugs || keeps_place) {
                text.push(' ');
            }
            text += &word;
            last = word.as_bytes()[word.len() - 1];
        }
        let title = self.title(&range, &text)?;
        if might_join(last, byte(range.end)) {
            text.push(' ');
        }
        if let Cause::Unclosed(opener) = *cause
            && self.view.indent(opener + 1).is_some()
        {
            text.insert_str(0, &self.line_like(opener, end).unwrap_or_default());
        }
        Some(Fix { title, range, text })
    }

    /// A string that takes its line's last token also takes the blanks after that, or what seemed a comment
    /// that touches it, as in a URL.
    fn string_end(&self, splice: &Splice, end: u32) -> u32 {
        let rest = self.view.text_in(end..end.saturating_add(1000));
        let line = &rest[..memchr::memchr2(b'\n', b'\r', rest).unwrap_or(0)];
        let next = (splice.end()..self.view.end()).find(|&at| !self.view.bytes(at).is_empty());
        match line {
            _ if next.is_some_and(|next| self.view.indent(next).is_none()) => end,
            [b' ' | b'\t', ..] if !line.trim_ascii().is_empty() => end,
            _ => end + (line.len() - loose_ending(line)) as u32,
        }
    }

    /// A line end and the indentation of an opener's line, if its contents go on past that line.
    fn line_like(&self, opener: u32, end: u32) -> Option<String> {
        let first = self.view.bytes(self.view.line_start(opener)?).start;
        let number = self.text.position(first, Unit::Utf8).line;
        let (line, next) = (self.text.line(number)?, self.text.line(number + 1).filter(|next| next.start <= end)?);
        let before = self.text.slice(line.start..first);
        let blanks = before.iter().take_while(|&&byte| byte == b' ' || byte == b'\t').count();
        Some(readable(&[&self.text.slice(line.end..next.start), &before[..blanks]].concat()).into_owned())
    }
}
