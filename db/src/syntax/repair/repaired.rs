//! A measured text with its repairs: the sentence that trees are read from.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::steps::Repairs;
use crate::grammar::Kind;
use crate::measure::{Measurer, Part, Splice};
use crate::syntax::tokens::{Splices, locate_any};
use crate::text::Text;

pub(crate) struct Repaired {
    pub(crate) text: Text,
    pub(crate) root: Arc<Part>,
    pub(crate) repairs: Repairs,
    file: OnceLock<Arc<Part>>,
}

/// A repair, placed by bytes.
#[derive(PartialEq)]
pub(crate) struct Mend<'p> {
    /// From the token before it to the one after it, or to the text's ends.
    pub(crate) bytes: Range<u32>,
    deleted: u32,
    inserted: &'p [Kind],
}

impl Repaired {
    pub(crate) fn new(text: Text, root: Arc<Part>, repairs: Repairs) -> Self {
        Self { text, root, repairs, file: OnceLock::new() }
    }

    /// A text that needs no repair, if it is a sentence as it stands.
    pub(crate) fn sentence(measurer: &mut Measurer, text: &Text, root: &Arc<Part>) -> Option<Self> {
        let file = measurer.engine.file(root);
        let repairs = measurer.reduce(&file).is_live().then(Repairs::default)?;
        Some(Self { text: text.clone(), root: root.clone(), repairs, file: file.into() })
    }

    pub(in crate::syntax) fn splices(&self) -> Splices<'_> {
        Splices::new(self.repairs.splices().filter(|_| !self.repairs.is_stuck))
    }

    /// The repaired tokens, between `BOF` and `EOF`.
    pub(in crate::syntax) fn file(&self, measurer: &mut Measurer) -> &Arc<Part> {
        self.file
            .get_or_init(|| measurer.patch(&measurer.engine.file(&self.root), self.splices().iter().cloned().collect()))
    }

    /// The repairs, unless the tree is of other tokens than the text's own, or of none.
    pub(crate) fn mends(&self, measurer: &mut Measurer) -> Option<Vec<Mend<'_>>> {
        let last = self.repairs.is_plain().then(|| self.root.tokens.saturating_sub(1))?;
        let around = |splice: &Splice| [splice.at.saturating_sub(2), (splice.end() - 1).min(last)];
        let bytes_of = locate_any(measurer, &self.root, self.repairs.splices().flat_map(around).collect());
        let mends = self.repairs.splices().map(|splice| {
            let [before, after] = around(splice).map(&bytes_of);
            let start = if splice.at > 1 { before?.start } else { 0 };
            let end = if splice.end() - 1 <= last { after?.end } else { self.text.len() };
            Some(Mend { bytes: start..end, deleted: splice.deleted, inserted: &splice.inserted })
        });
        mends.collect()
    }
}
