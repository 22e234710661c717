//! Makes up a long session's edits, which break a text and mend it again. It knows no server.

use std::collections::VecDeque;
use std::ops::Range;

/// How many changes may be waiting to be taken back. So the text keeps its size.
const DEPTH: usize = 4;
const LINE_CHARACTERS: usize = 60;
const CUT_BYTES: usize = 20;

pub(crate) type Edit = (Range<usize>, String);

pub(crate) struct Typist {
    pub(crate) text: String,
    pub(crate) random: fastrand::Rng,
    planned: VecDeque<Edit>,
    undo: Vec<Edit>,
}

impl Typist {
    pub(crate) fn new(text: String, seed: u64) -> Self {
        Self { text, random: fastrand::Rng::with_seed(seed), planned: VecDeque::new(), undo: Vec::new() }
    }

    /// The next edit, which `text` already has.
    pub(crate) fn next(&mut self) -> Edit {
        if self.planned.is_empty() {
            self.plan();
        }
        let (range, new) = self.planned.pop_front().expect("a plan has an edit");
        self.text.replace_range(range.clone(), &new);
        (range, new)
    }

    /// Takes back a change, cuts some bytes, or types a line again above itself with one letter changed.
    fn plan(&mut self) {
        if self.random.usize(..DEPTH) < self.undo.len() {
            return self.planned.extend(self.undo.pop());
        }
        let at = self.text.floor_char_boundary(self.random.usize(..=self.text.len()));
        if self.random.u8(..4) == 0 {
            let cut = at..self.text.ceil_char_boundary(at + self.random.usize(1..CUT_BYTES));
            self.undo.push((at..at, self.text[cut.clone()].into()));
            return self.planned.push_back((cut, String::new()));
        }
        let start = self.text[..at].rfind('\n').map_or(0, |end| end + 1);
        let mut line: Vec<char> = self.text[start..].chars().take_while(|&c| c != '\n').take(LINE_CHARACTERS).collect();
        if let Some(letter) = line.iter_mut().rfind(|c| c.is_alphabetic()) {
            *letter = self.random.alphabetic();
        }
        let mut end = start;
        for character in line.into_iter().chain(['\n']) {
            self.planned.push_back((end..end, character.into()));
            end += character.len_utf8();
        }
        self.undo.push((start..end, String::new()));
    }
}
