//! Turns a splice of tokens into an edit of the text.

use super::mender::{Candidate, Cause, Mender};
use super::view::Look;
use crate::grammar::{Kind, KindClass};
use crate::syntax::diagnostic::{Fix, quote, quote_str};
use crate::text::{Unit, readable};

/// Whether two bytes might become one token if they touched.
fn might_join(left: u8, right: u8) -> bool {
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_.'\"".contains(&byte);
    let is_operator = |byte: u8| byte.is_ascii_punctuation() && !b"()[]{},;_'\"".contains(&byte);
    (is_word(left) && is_word(right)) || (is_operator(left) && is_operator(right))
}

impl Mender<'_, '_, '_> {
    /// A literal's spelling, or a short example of any other token.
    fn example(&self, kind: Kind) -> Option<String> {
        let compiled = &self.measurer.engine.compiled;
        let kind = compiled.layout.plain(kind);
        let spell = |kind: Kind| match &compiled.vocabulary.kinds[kind.index()] {
            info if info.class == KindClass::Literal => Some(info.name.clone()),
            _ => compiled.lexer.finish(&[], kind),
        };
        spell(kind).or_else(|| compiled.layout.modes.as_ref()?.sources(kind).next().and_then(spell))
    }

    pub(super) fn fix(&self, Candidate { splice, cause, .. }: &Candidate) -> Option<Fix> {
        let end = (*cause != Cause::GaveUp).then(|| self.view.bytes(splice.end() - 1).end)?;
        let range = if splice.deleted > 0 { self.view.bytes(splice.at).start..end } else { end..end };
        if let Cause::Unfinished(kind) = *cause {
            let text = self.measurer.engine.compiled.lexer.finish(&self.text.slice(range), kind)?;
            return Some(Fix { title: format!("insert {}", quote_str(&text)), range: end..end, text });
        }

        let byte = |at: u32| self.text.slice(at..at.saturating_add(1)).first().copied().unwrap_or(b' ');
        let (mut text, mut last) = (String::new(), byte(range.start.wrapping_sub(1)));
        for (&kind, nth) in splice.inserted.iter().zip(0..) {
            let word = self.example(kind)?;
            let hugs = matches!(self.looks.of(kind), Look::Pause | Look::Closer(_)) || b"([ \t\r\n".contains(&last);
            let keeps_place = nth == 0 && splice.deleted > 0;
            if might_join(last, word.as_bytes()[0]) || !(hugs || keeps_place) {
                text.push(' ');
            }
            text += &word;
            last = word.as_bytes()[word.len() - 1];
        }
        let title = match (range.len(), text.trim_start()) {
            // Only the layout can take away the tokens that it adds.
            (0, "") => return None,
            (0, new) => format!("insert {}", quote_str(new)),
            (_, "") => format!("delete {}", quote(self.text, range.clone())),
            (_, new) => format!("replace {} with {}", quote(self.text, range.clone()), quote_str(new)),
        };
        if might_join(last, byte(range.end)) {
            text.push(' ');
        }
        if let Cause::Unclosed(opener) = *cause {
            text.insert_str(0, &self.line_like(opener, end).unwrap_or_default());
        }
        Some(Fix { title, range, text })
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
