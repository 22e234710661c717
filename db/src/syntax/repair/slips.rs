//! Edits of the text that say what the writer likely meant: a slip that the grammar declares, or something
//! that looks like what is there.

use std::ops::Range;

use regex_automata::{Anchored, Input};

use super::mender::{LONGEST_LINE, Mender, Proposal};
use super::view::Look;
use crate::grammar::{Kind, Lines};
use crate::syntax::diagnostic::{quote, quote_str};
use crate::text::readable;

/// How many tokens before the error a word or symbol is suspected. The first of its line and of the one before are too.
const BACK: u32 = 3;
/// How far past the error a slip or a quotation may reach, in bytes.
const REACH: u32 = 400;
/// Each opener with its closers.
const QUOTES: [(&str, &str); 6] = [("'", "'"), ("`", "`"), ("“", "”“\""), ("”", "”\""), ("„", "“”"), ("‘", "’'")];

fn is_letter(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || *byte == b'_'
}

/// Whether a word is a keyword in another case, or but for one letter.
fn resembles(word: &str, keyword: &str) -> bool {
    let (word, keyword) = (word.as_bytes(), keyword.as_bytes());
    if word.len().abs_diff(keyword.len()) > 1 || word == keyword {
        return false;
    }
    // What is left of each without their common start and end.
    let head = word.iter().zip(keyword).take_while(|(a, b)| a == b).count();
    let tail = word[head..].iter().rev().zip(keyword[head..].iter().rev()).take_while(|(a, b)| a == b).count();
    match [word, keyword].map(|own| &own[head..own.len() - tail]) {
        _ if word.eq_ignore_ascii_case(keyword) => true,
        [[a, b], [c, d]] => (a, b) == (d, c),
        [[] | [_], [] | [_]] => word.len().min(keyword.len()) >= 3,
        _ => false,
    }
}

impl Mender<'_, '_, '_> {
    /// The error's line up to the error, and at least the token before it, as far as they may be changed.
    fn line_so_far(&self) -> Range<u32> {
        let first = self.view.line_start(self.error).unwrap_or(self.view.start + 1).min(self.error - 1);
        first.max(self.error.saturating_sub(LONGEST_LINE)).max(self.reader.floor)..self.error + 1
    }

    /// The text from a token on, as far as it is in view.
    fn ahead(&self, from: u32) -> &[u8] {
        self.view.text_in(self.view.bytes(from).start..self.view.bytes(self.error).end + REACH)
    }

    /// The declared slips that start at a token of the error's line. The first that reaches the error or the token
    /// before comes first, and has no edit if the grammar gives none. Those that end earlier follow if they have one.
    pub(super) fn declared_slips(&self) -> Vec<Proposal> {
        let (Some(regex), line) = (&self.looks.slips, self.line_so_far()) else { return Vec::new() };
        let (text, base, mut found) =
            (self.ahead(line.start), self.view.bytes(line.start).start, regex.create_captures());
        let mut all = Vec::new();
        for at in line.filter(|&at| !self.view.bytes(at).is_empty()) {
            let from = (self.view.bytes(at).start - base) as usize;
            regex.search_captures(&Input::new(text).range(from..).anchored(Anchored::Yes), &mut found);
            let Some(whole) = found.get_match() else { continue };
            let slip = &self.measurer.engine.compiled.vocabulary.habits.slips[whole.pattern().as_usize()];
            let new =
                slip.meant.as_ref().map(|meant| readable(&found.interpolate_bytes(text, meant.as_bytes())).into());
            let own =
                Proposal::saying(base + whole.start() as u32..base + whole.end() as u32, new, slip.message.clone());
            if own.range.end >= self.view.bytes(self.error - 1).end {
                all.insert(0, own);
                break;
            }
            all.extend((own.new.is_some() && all.len() < BACK as usize).then_some(own));
        }
        all
    }

    /// Where indentation makes blocks, a line that was broken before a keyword which can only go on with it.
    pub(super) fn broken_line(&self) -> Option<Proposal> {
        let Lines::Indentation { newline, .. } = self.measurer.engine.compiled.layout.lines else { return None };
        let last = (self.view.kind(self.error) == newline).then(|| self.error - 1)?;
        let next = self.view.lines_after(last).find(|&next| !self.view.bytes(next).is_empty())?;
        let goes_on = matches!(self.looks.of(self.view.kind(last)), Look::Value | Look::Closer(_))
            && self.looks.of(self.view.kind(next)) == Look::Keyword
            && self.view.indent(next) != self.view.indent(self.view.line_start(last)?);
        goes_on.then(|| self.joined(last, next))?
    }

    /// Joins two lines, unless a comment is between them.
    fn joined(&self, last: u32, next: u32) -> Option<Proposal> {
        let gap = self.view.bytes(last).end..self.view.bytes(next).start;
        self.view.text_in(gap.clone()).trim_ascii().is_empty().then(|| {
            let message = format!("{} must be on the line before", quote(self.text, self.view.bytes(next)));
            let title = Some("join the lines".into());
            Proposal { marked: self.view.bytes(next), title, ..Proposal::saying(gap, Some(" ".into()), message) }
        })
    }

    /// Where line ends make semicolons, a line that only continues the one before.
    pub(super) fn joined_line(&self) -> Option<Proposal> {
        let Lines::Semicolons(mark) = self.measurer.engine.compiled.layout.lines else { return None };
        let next = self.error + u32::from(self.view.bytes(self.error).is_empty());
        let is_after_mark = next > self.reader.floor.max(self.view.start + 1)
            && next < self.view.end().min(self.eof())
            && self.view.kind(next - 1) == mark
            && self.view.bytes(next - 1).is_empty();
        is_after_mark.then_some(())?;
        let goes_on = match self.looks.of(self.view.kind(next)) {
            Look::Keyword => next == self.error,
            look => matches!(look, Look::Opener(_) | Look::Operator),
        };
        let line = self.view.line_start(next - 1).unwrap_or(self.view.start)..next;
        let is_left_open = self.looks.balance(self.view.kinds(line)).iter().any(|&open| open > 0);
        (goes_on && !is_left_open).then(|| self.joined(next - 1, next))?
    }

    /// The nearest first. Symbols say less than words, and count only `with_symbols`.
    pub(super) fn look_alikes(&self, with_symbols: bool) -> Vec<Proposal> {
        let (line, mut all) = (self.line_so_far(), Vec::new());
        let heads =
            [self.error, self.view.line_start(self.error).unwrap_or(self.error) - 1].map(|at| self.view.line_start(at));
        let heads =
            heads.into_iter().flatten().filter(|&at| at >= self.reader.floor && self.error - at <= LONGEST_LINE);
        let near = line.rev().take(BACK as usize + 1);
        // A misspelt keyword may pass for a name, and its block for something else, until well into that block.
        let reach = self.error.saturating_sub(LONGEST_LINE).max(self.reader.floor).max(self.view.start + 1);
        let outer = |&inner: &u32| self.innermost_open(reach..inner, |pair| pair == 2);
        let blocks = std::iter::successors(outer(&self.error), outer).take(BACK as usize);
        let words = blocks.flat_map(|opener| (opener.saturating_sub(2).max(reach)..opener).rev());
        let words = words.filter(|&at| self.looks.of(self.view.kind(at)) == Look::Value);
        for at in near.chain(heads).chain(words).collect::<indexmap::IndexSet<_>>() {
            let bytes = self.view.bytes(at);
            let is_inside_word = self.view.byte(bytes.start.wrapping_sub(1)).as_ref().is_some_and(is_letter);
            match self.looks.of(self.view.kind(at)) {
                _ if bytes.is_empty() => {}
                Look::Operator if with_symbols => self.symbols_like(at, &mut all),
                look @ (Look::Value | Look::Junk) if !is_inside_word => {
                    self.words_like(at, look == Look::Junk, &mut all);
                    all.extend((look == Look::Junk || at == self.error).then(|| self.requoted(at)).flatten());
                }
                _ => {}
            }
        }
        all
    }

    fn literals(&self, wanted: Look) -> impl Iterator<Item = &str> {
        let kinds = self.measurer.engine.compiled.vocabulary.kinds.iter().enumerate();
        kinds.filter(move |(index, _)| self.looks.is_plain(Kind::at(*index), wanted)).map(|(_, info)| &*info.name)
    }

    fn meant(&self, range: Range<u32>, new: &str) -> Proposal {
        let message = format!("expected {}, found {}", quote_str(new), quote(self.text, range.clone()));
        Proposal::saying(range, Some(new.into()), message)
    }

    /// A word that is no token at all may also lack its quotes.
    fn words_like(&self, at: u32, is_junk: bool, all: &mut Vec<Proposal>) {
        let (start, ahead) = (self.view.bytes(at).start, self.ahead(at));
        let word = &ahead[..ahead.iter().take_while(|byte| is_letter(byte)).count()];
        let (Ok(word), range) = (str::from_utf8(word), start..start + word.len() as u32) else { return };
        if word.starts_with(|first: char| first.is_ascii_alphabetic()) && range.end >= self.view.bytes(at).end {
            let keywords = self.literals(Look::Keyword).filter(|keyword| resembles(word, keyword));
            all.extend(keywords.map(|keyword| self.meant(range.clone(), keyword)));
            let message = || format!("{} needs double quotes", quote_str(word));
            // A word before a quote has lost only its opener.
            let quoted = format!("\"{word}{}", if ahead.get(word.len()) == Some(&b'"') { "" } else { "\"" });
            all.extend(is_junk.then(|| Proposal::saying(range, Some(quoted), message())));
        }
    }

    /// The symbols that are made of the same characters, as `=` and `==` are, or `=<` and `<=`.
    fn symbols_like(&self, at: u32, all: &mut Vec<Proposal>) {
        let touches = |left: u32| {
            [left, left + 1]
                .iter()
                .all(|&at| at < self.view.end() && self.view.text(at).iter().all(u8::is_ascii_punctuation))
                && [left, left + 1]
                    .iter()
                    .all(|&at| matches!(self.looks.of(self.view.kind(at)), Look::Operator | Look::End))
                && self.view.bytes(left).end == self.view.bytes(left + 1).start
        };
        if at > self.reader.floor && touches(at - 1) || at + 1 < self.error && !touches(at) {
            return;
        }
        let last = (at..at + 3).find(|&left| !touches(left)).unwrap_or(at);
        let range = self.view.bytes(at).start..self.view.bytes(last).end;
        let own = self.view.text_in(range.clone());
        let is_within = |a: &[u8], b: &[u8]| a.iter().all(|byte| b.contains(byte));
        let is_alike = |symbol: &&str| {
            symbol.as_bytes() != own && is_within(own, symbol.as_bytes()) && is_within(symbol.as_bytes(), own)
        };
        let mut symbols = Vec::from_iter(self.literals(Look::Operator).filter(is_alike));
        symbols.sort_by_key(|symbol| symbol.len().abs_diff(own.len()));
        all.extend(symbols.into_iter().map(|symbol| self.meant(range.clone(), symbol)));
    }

    /// Text in quotes that the grammar lacks, in double ones.
    fn requoted(&self, at: u32) -> Option<Proposal> {
        let line = self.ahead(at).split(|byte| b"\r\n".contains(byte)).next()?.utf8_chunks().next()?.valid();
        let (open, closers) = QUOTES.into_iter().find(|(open, _)| line.starts_with(open))?;
        let (len, close) = line[open.len()..].char_indices().find(|(_, own)| closers.contains(*own))?;
        let (start, inside) = (self.view.bytes(at).start, &line[open.len()..][..len]);
        let range = start..start + (open.len() + len + close.len_utf8()) as u32;
        let message = format!("a string is written between `\"` and `\"`, and not after {}", quote_str(open));
        (!inside.contains('"')).then(|| Proposal::saying(range, Some(format!("\"{inside}\"")), message))
    }
}
