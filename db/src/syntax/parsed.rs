//! A text that charts have read, and the trees of its ranges.

use std::ops::{Deref, Range};

use super::assemble::{Assembled, Site, assemble};
use super::names::{Page, Rereading, Usage};
use super::repair::{self, Repaired};
use super::size::{self, NoTree};
use super::tokens::{TokenMap, Window};
use super::tree::Tree;
use crate::derive::{NodeData, Want};
use crate::measure::Measurer;

pub(crate) struct Parsed {
    repaired: Repaired,
    usage: Usage,
}

impl Deref for Parsed {
    type Target = Repaired;

    fn deref(&self) -> &Repaired {
        &self.repaired
    }
}

impl Parsed {
    pub(crate) fn new(repaired: Repaired) -> Self {
        Self { repaired, usage: Usage::default() }
    }

    /// Reads the tokens of a range, assembles the nodes that overlap it, and ties the nodes to the tokens.
    pub(crate) fn tree(&self, measurer: &mut Measurer, range: Range<u32>, opaque: &[bool]) -> Result<Tree, NoTree> {
        size::check_tokens(measurer, &self.root, &range)?;
        let (mut window, splices) = (Window::read(measurer, &self.root, range.clone()), self.splices());
        let map = splices.apply(&mut window);
        let assembled = self.nodes(measurer, &window, &map, opaque).ok_or_else(|| self.failure(measurer))?;
        size::check_nodes(assembled.nodes.len())?;
        let mut arrays = self.place(measurer, assembled, window, &map, &splices).ok_or(NoTree::Fault)?;
        // The callers of a shallow tree go through all tokens, and need each in one range or the next.
        if opaque.is_empty() {
            arrays.drop_nodes_from(range.end.max(range.start + 1));
        }
        Ok(Tree::new(measurer.engine.compiled.vocabulary.clone(), self.text.clone().into(), arrays))
    }

    /// The site of the start symbol, unless the file has no tokens.
    pub(super) fn site(&self, measurer: &mut Measurer) -> Option<Site> {
        let (file, symbol) = (self.file(measurer), measurer.engine.compiled.tables.normal.start);
        (file.tokens > 2).then(|| Site::of(measurer, file, 0, Want { symbol, start: 1, end: file.tokens - 1 }))?
    }

    fn nodes(&self, measurer: &mut Measurer, window: &Window, map: &TokenMap, opaque: &[bool]) -> Option<Assembled> {
        if self.repairs.is_stuck {
            return Some(Assembled::default());
        }
        let (compiled, last, wanted) = (&*measurer.engine.compiled, self.file(measurer).tokens - 1, map.range());
        if last == 1 {
            let empty = compiled.tables.normal.empty[compiled.tables.normal.empty_file.index()].iter();
            let nodes = empty.map(|&(label, descendants)| NodeData { label, start: 1, end: 1, descendants });
            return Some(Assembled { nodes: nodes.collect(), retags: Vec::new() });
        }
        // In the trivia at either end of the file only the root is wanted, which the nearest token leads to.
        let (site, tokens) = (self.site(measurer)?, wanted.start.min(last - 1)..wanted.end.max(2));
        let mut assembled = match compiled.vocabulary.names.is_empty() {
            true => assemble(measurer, &site, tokens.clone(), opaque, None)?,
            false => self.usage.tree((self, &site), measurer, Page::new(window, map), tokens.clone(), opaque)?,
        };
        if tokens != wanted {
            let is_root = |node: &NodeData| (node.start, node.end) == (1, last);
            assembled.nodes.truncate(usize::from(assembled.nodes.first().is_some_and(is_root)));
            assembled.nodes.iter_mut().for_each(|root| root.descendants = 0);
        }
        Some(assembled)
    }

    /// The repaired tokens can be past the limits on work where the text's own were not.
    fn failure(&self, measurer: &mut Measurer) -> NoTree {
        let file = self.file(measurer);
        repair::expected_after(measurer, &self.root, file, file.tokens).map_or_else(
            NoTree::Overflow,
            |_| match measurer.engine.compiled.tables.normal.is_ordered {
                true => NoTree::TooLarge(
                    "the text is too ambiguous for this grammar: choosing a reading is past the work limit".into(),
                ),
                false => NoTree::Fault,
            },
        )
    }

    #[cfg(test)]
    pub(crate) fn nodes_read_for_names(&self) -> u64 {
        self.usage.nodes_read()
    }

    /// See `Usage::inherit_looks`.
    pub(crate) fn inherit_looks(&self, earlier: &Self) -> bool {
        self.usage.inherit_looks(&earlier.usage)
    }

    /// The units whose tree is not the guess, in order. Some under `opaque` nodes are left out.
    pub(crate) fn rereadings(&self, measurer: &mut Measurer, opaque: &[bool]) -> Result<Vec<Rereading>, NoTree> {
        if measurer.engine.compiled.vocabulary.names.is_empty()
            || self.repairs.is_stuck
            || self.file(measurer).tokens == 2
        {
            return Ok(Vec::new());
        }
        let site = self.site(measurer).ok_or_else(|| self.failure(measurer))?;
        self.usage.rereadings((self, &site), measurer, opaque).ok_or(NoTree::Fault)
    }
}
