//! LBNF's `layout`: the braces and semicolons that columns imply, where BNFC's resolver puts them.
//! It is told each token and its column, and knows no bytes.

use rkyv::{Archive, Deserialize, Serialize};

use crate::grammar::{Kind, Offside, Traits};

/// Blocks and brackets deeper than this are not told apart, which keeps the state at a cut small.
pub(super) const MAX_DEPTH: usize = 500;

/// Columns count from 1 here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
enum Block {
    /// So many written brackets, one inside the other. Lines mean nothing directly inside them.
    Written(u32),
    /// A block that began on its keyword's line, and that no later line has kept open yet. The
    /// blocks inside it need not be indented further than it is.
    Tentative(u32),
    Settled(u32),
}

impl Block {
    fn column(self) -> Option<u32> {
        match self {
            Self::Written(_) => None,
            Self::Tentative(column) | Self::Settled(column) => Some(column),
        }
    }
}

/// What matters about the last token, written or added.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
enum Last {
    #[default]
    Nothing,
    /// A layout keyword, whose block begins with the next token.
    Keyword,
    Opener,
    Separator,
    Other,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
pub(super) struct Blocks {
    /// From the outermost, without the file itself.
    open: Vec<Block>,
    last: Last,
}

impl Blocks {
    pub(super) fn bytes(&self) -> usize {
        size_of::<Block>() * self.open.capacity()
    }

    pub(super) fn awaits_block(&self) -> bool {
        self.last == Last::Keyword
    }
}

pub(super) struct Resolver<'a, F> {
    pub(super) rules: Offside,
    pub(super) blocks: &'a mut Blocks,
    pub(super) add: F,
}

impl<F: FnMut(Kind)> Resolver<'_, F> {
    /// Adds what goes before a token.
    pub(super) fn before(&mut self, kind: Kind, traits: Traits, column: u32, is_new_line: bool) {
        // Without a layout keyword, braces are tokens like any other.
        let bracket = if traits.bracket.abs() == 3 && self.rules.braces.is_none() { 0 } else { traits.bracket };
        if self.blocks.awaits_block() && bracket != 3 {
            self.open(column, is_new_line);
        }
        let mut last = if kind == self.rules.separator { Last::Separator } else { Last::Other };
        if bracket > 0 {
            match self.blocks.open.last_mut() {
                Some(Block::Written(count)) => *count += 1,
                _ => self.blocks.open.push(Block::Written(1)),
            }
            last = if bracket == 3 { Last::Opener } else { last };
        } else if bracket < 0 {
            self.close_bracket();
        } else if let Some(block) = self.innermost().column().filter(|_| traits.stops_block) {
            if block > 1 {
                self.close();
                self.close_past(column);
            }
        } else {
            if is_new_line {
                self.begin_line(column);
            }
            last = if traits.opens_block { Last::Keyword } else { last };
        }
        self.blocks.last = last;
    }

    pub(super) fn at_end(&mut self) {
        if self.blocks.awaits_block() {
            self.open(1, false);
        }
        while !self.blocks.open.is_empty() {
            self.close();
        }
        if self.rules.is_toplevel && !matches!(self.blocks.last, Last::Nothing | Last::Separator) {
            (self.add)(self.rules.separator);
        }
    }

    fn file(&self) -> Block {
        if self.rules.is_toplevel { Block::Settled(1) } else { Block::Written(1) }
    }

    fn innermost(&self) -> Block {
        self.blocks.open.last().copied().unwrap_or(self.file())
    }

    /// Past the limit on depth a keyword gets no brace, which is a syntax error right there.
    fn open(&mut self, column: u32, is_new_line: bool) {
        let Some([opener, _]) = self.rules.braces.filter(|_| self.blocks.open.len() < MAX_DEPTH) else { return };
        if is_new_line {
            self.settle(column);
        }
        let outer = self.blocks.open.iter().copied().rfind(|block| !matches!(block, Block::Tentative(_)));
        let column = column.max(outer.unwrap_or(self.file()).column().unwrap_or(0) + 1);
        self.blocks.open.push(if is_new_line { Block::Settled(column) } else { Block::Tentative(column) });
        self.blocks.last = Last::Opener;
        (self.add)(opener);
    }

    fn close(&mut self) {
        if let (Some(_), Some([_, closer])) = (self.blocks.open.pop().and_then(Block::column), self.rules.braces) {
            self.blocks.last = Last::Other;
            (self.add)(closer);
        }
    }

    /// Closes the blocks that are indented further than a column.
    fn close_past(&mut self, column: u32) {
        while self.innermost().column().is_some_and(|block| block > column) {
            self.close();
        }
    }

    /// Any closer matches any opener. One that matches nothing closes nothing.
    fn close_bracket(&mut self) {
        let Some(bracket) = self.blocks.open.iter().rposition(|block| block.column().is_none()) else { return };
        while self.blocks.open.len() > bracket + 1 {
            self.close();
        }
        match &mut self.blocks.open[bracket] {
            Block::Written(count @ 2..) => *count -= 1,
            _ => self.close(),
        }
    }

    fn begin_line(&mut self, column: u32) {
        self.close_past(column);
        if let Block::Tentative(own) = self.innermost() {
            self.settle(own);
        }
        let needs_separator = matches!(self.blocks.last, Last::Keyword | Last::Other);
        if needs_separator && self.innermost().column() == Some(column) {
            (self.add)(self.rules.separator);
        }
    }

    /// Settles the innermost tentative blocks, up to one that is indented further than a column.
    fn settle(&mut self, column: u32) {
        for block in self.blocks.open.iter_mut().rev() {
            match *block {
                Block::Tentative(own) if own <= column => *block = Block::Settled(own),
                _ => break,
            }
        }
    }
}
