//! Edits for pairs that the lexer's modes match, and no rule: a directive and its end, or the names of two tags.

use super::expected::in_words;
use super::mender::{Mender, Proposal};
use super::view::Look;
use crate::grammar::{Kind, KindClass};
use crate::syntax::diagnostic::{quote, quote_str};
use crate::syntax::tokens::locate;
use crate::text::readable;

/// So many names are tried in place of one that matches nothing.
const NAMES: usize = 8;

impl Mender<'_, '_, '_> {
    /// The one kind of token that can be read at the error.
    fn only_expected(&mut self) -> Option<Kind> {
        self.reader.seek(self.measurer, self.error).ok()?;
        let kinds = self.reader.expectation(self.measurer, false).kinds;
        if let [only] = self.looks.plain(&kinds)[..] { Some(only) } else { None }
    }

    /// Where a mode has put a terminal such as `#if` at the file's end, and a rule asks for its closer, this
    /// blames the last line that starts with the one and has no line with the other to match.
    pub(super) fn closed_trivia(&mut self) -> Option<Proposal> {
        let (last, compiled) = (self.error - 1, &self.measurer.engine.compiled);
        let open = &compiled.vocabulary.kinds[self.view.kind(last).index()];
        let is_word = open.class == KindClass::Literal && self.looks.of(self.view.kind(last)) == Look::Keyword;
        (self.error == self.eof() && is_word && self.view.bytes(last).is_empty()).then_some(())?;
        let close = self.only_expected().and_then(|kind| self.example(kind))?;
        // It reads the whole text, and what follows the last token.
        self.seen = 0..self.error + 1;
        let (text, mut start, mut openers, mut closed_at) = (self.text.slice(0..self.text.len()), 0, Vec::new(), 0);
        for line in text.split_inclusive(|byte| b"\r\n".contains(byte)) {
            let starts_with =
                |word: &str| line.iter().filter(|byte| !b" \t".contains(byte)).take(word.len()).eq(word.as_bytes());
            if starts_with(&close) {
                (_, closed_at) = (openers.pop(), start);
            } else if starts_with(&open.name) {
                let end = start + line.trim_ascii_end().len() as u32;
                openers.push(end - line.trim_ascii().len() as u32..end);
            }
            start += line.len() as u32;
        }
        let marked = openers.pop()?;
        // The end of the file is the place only for a guard around all tokens, or for a last paragraph.
        let first = locate(self.measurer, self.reader.root, &[0]);
        let is_guard = first.first().is_some_and(|first| marked.end <= first.start);
        let mut rest = text[marked.end as usize..].trim_ascii_end().split(|&byte| byte == b'\n').skip(1);
        let is_last = !rest.any(|line| line.trim_ascii().is_empty());
        let is_sure = (is_guard || is_last) && openers.is_empty() && closed_at <= self.view.bytes(last).start;
        let line_end = if text.ends_with(b"\r\n") { "\r\n" } else { "\n" };
        let closers = format!("{close}{line_end}").repeat(openers.len() + 1);
        let new = format!("{}{closers}", if text.ends_with(b"\n") { "" } else { line_end });
        let message = format!("this {} is never closed: expected {}", quote_str(&open.name), quote_str(&close));
        let title = Some(format!("insert {} at the end of the file", quote_str(&close)));
        Some(Proposal { marked, title, is_sure, ..Proposal::saying(start..start, Some(new), message) })
    }

    /// A mode refuses a token by giving it a kind that no rule takes. This says so in the words of that kind's name.
    pub(super) fn refusal(&self) -> Option<String> {
        let (compiled, kind) = (&self.measurer.engine.compiled, self.view.kind(self.error));
        let words =
            (self.looks.of(kind) == Look::Value).then(|| in_words(&compiled.vocabulary.kinds[kind.index()].name))?;
        let is_token = |next: &Kind| *next == Kind::EOF || !matches!(self.looks.of(*next), Look::End | Look::Junk);
        let mut all = (0..compiled.vocabulary.kinds.len()).map(Kind::at).filter(is_token);
        let is_taken = all.any(|next| compiled.tables.can_follow(kind, next));
        let article = if words.starts_with(['a', 'e', 'i', 'o', 'u']) { "an" } else { "a" };
        (!is_taken && words.contains(' ')).then(|| format!("{} is {article} {words}", self.found(self.error)))
    }

    /// In place of a name that a mode has refused, the nearest earlier ones of the kind that is due, after a symbol.
    pub(super) fn partner_names(&mut self) -> Vec<Proposal> {
        let Some((refusal, due)) = self.refusal().and_then(|refusal| Some((refusal, self.only_expected()?))) else {
            return Vec::new();
        };
        let is_named = |&at: &u32| self.view.kind(at) == due && self.looks.of(self.view.kind(at - 1)) == Look::Operator;
        let mut seen = foldhash::HashSet::default();
        let names =
            (self.view.start + 1..self.error).rev().filter(is_named).filter(|&at| seen.insert(self.view.text(at)));
        let meant = |at: u32| {
            let message = format!("{refusal}: expected {}", quote(self.text, self.view.bytes(at)));
            Proposal::saying(self.view.bytes(self.error), Some(readable(self.view.text(at)).into()), message)
        };
        names.take(NAMES).map(meant).collect()
    }
}
