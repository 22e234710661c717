//! The stack of lexer modes. It is part of the state at each cut, so it is small and has one form for each meaning.

use rkyv::{Archive, Deserialize, Serialize};

use crate::grammar::Mode;

const MAX_RUNS: usize = 1000;
/// For all the delimiters on a stack together.
const MAX_DELIMITER_BYTES: usize = 2000;

/// One mode, pushed so many times.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
struct Run {
    mode: Mode,
    /// The length of its delimiter. Only modes without one share a run.
    delimiter: u8,
    count: u16,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
pub(super) struct Stack {
    runs: Vec<Run>,
    delimiters: Vec<u8>,
}

impl Stack {
    pub(super) fn bytes(&self) -> usize {
        size_of::<Run>() * self.runs.capacity() + self.delimiters.capacity()
    }

    pub(super) fn mode(&self) -> Mode {
        self.runs.last().map_or(Mode::MAIN, |run| run.mode)
    }

    pub(super) fn delimiter(&self) -> &[u8] {
        &self.delimiters[self.delimiters.len() - self.runs.last().map_or(0, |run| usize::from(run.delimiter))..]
    }

    /// Returns whether there was room.
    pub(super) fn push(&mut self, mode: Mode, delimiter: &[u8]) -> bool {
        let Ok(len) = u8::try_from(delimiter.len()) else { return false };
        let has_room = self.runs.len() < MAX_RUNS && self.delimiters.len() + delimiter.len() <= MAX_DELIMITER_BYTES;
        match self.runs.last_mut() {
            // An empty stack behaves as one of endless `Main`s.
            None if (mode, len) == (Mode::MAIN, 0) => {}
            Some(run) if (run.mode, run.delimiter, len) == (mode, 0, 0) && run.count < u16::MAX => run.count += 1,
            _ if has_room => {
                self.runs.push(Run { mode, delimiter: len, count: 1 });
                self.delimiters.extend(delimiter);
            }
            _ => return false,
        }
        true
    }

    pub(super) fn pop(&mut self) {
        let Some(run) = self.runs.last_mut() else { return };
        run.count -= 1;
        if run.count == 0 {
            self.delimiters.truncate(self.delimiters.len() - usize::from(run.delimiter));
            self.runs.pop();
        }
    }
}
