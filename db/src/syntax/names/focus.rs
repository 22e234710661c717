//! Tells a derivation which rows of units to leave unread. All else of a unit that it enters is
//! derived, inside the window or not, since any of its names can change the whole unit.

use std::ops::Range;

use crate::chart::Symbol;
use crate::grammar::Label;
use crate::syntax::frame::{At, Frame};

/// A lattice with more vertices is not closed once more for each row in it.
const SMALL: usize = 256;
const UNREAD: u32 = Label::UNIT << 1;
const VEILED: u32 = 1 << 16;

#[derive(Default)]
pub(in crate::syntax) struct Focus {
    window: Range<At>,
    /// The tokens that are to be split into rows worth remembering, if any are.
    divided: Option<Range<At>>,
    /// The tokens of the outermost opaque node in hand.
    veil: Range<At>,
}

/// What a node of a derivation stands for.
pub(super) enum Meaning {
    Node,
    Unit(u16),
    Unread { symbol: Symbol, is_veiled: bool },
}

#[inline(always)]
pub(super) fn meaning(Label(label): Label) -> Meaning {
    match label {
        ..Label::UNIT => Meaning::Node,
        Label::UNIT..UNREAD => Meaning::Unit(label as u16),
        _ => Meaning::Unread { symbol: Symbol(label as u16), is_veiled: label & VEILED != 0 },
    }
}

impl Focus {
    pub(super) fn on(window: Range<At>) -> Self {
        Self { window, ..Self::default() }
    }

    pub(super) fn dividing(tokens: Range<At>) -> Self {
        Self { divided: Some(tokens.clone()), ..Self::on(tokens) }
    }

    /// Takes note of an opaque node.
    pub(in crate::syntax) fn veil(&mut self, start: At, end: At) {
        if !self.is_veiled(start, end) {
            self.veil = start..end;
        }
    }

    fn is_veiled(&self, start: At, end: At) -> bool {
        self.veil.start <= start && end <= self.veil.end
    }

    /// The label of the node that stands for a row between two vertices, unless it is to be derived.
    #[inline(always)]
    pub(in crate::syntax) fn unread(&self, symbol: Symbol, frame: &Frame, from: u32, to: u32) -> Option<Label> {
        let (start, end) = (frame.at(from), frame.at(to));
        let is_veiled = self.is_veiled(start, end);
        let is_wanted = match &self.divided {
            None => !is_veiled && start < self.window.end && self.window.start < end,
            Some(whole) => {
                let is_near = start == whole.start || frame.is_leaf() || frame.lattice.vertices.len() > SMALL;
                *whole == (start..end) || (!is_veiled && is_near && frame.owner(from, to).is_none())
            }
        };
        (!is_wanted).then(|| Label(UNREAD | if is_veiled { VEILED } else { 0 } | u32::from(symbol.0)))
    }
}
