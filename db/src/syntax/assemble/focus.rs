//! Which units an assembly enters while names are resolved. All of a unit that it enters is copied, inside
//! the window or not, since any of its names can change the whole unit. Only the units inside it may be left out.

use std::ops::Range;

use super::site::Site;
use crate::chart::Symbol;
use crate::derive::{At, NodeData};

/// One or more consecutive units that were left out.
#[derive(Clone)]
pub(in crate::syntax) struct Unread {
    pub(in crate::syntax) site: Site,
    pub(in crate::syntax) symbol: Symbol,
    pub(in crate::syntax) tokens: Range<At>,
    /// Whether they are under an opaque node.
    pub(in crate::syntax) is_veiled: bool,
}

pub(in crate::syntax) struct Focus<'f> {
    /// The units that overlap these tokens are entered.
    window: Range<At>,
    /// The tokens of the item that is assembled, whose own unit is always entered.
    whole: Range<At>,
    /// For each label, whether it can be a scope. One that ends before the window counts as opaque.
    scopes: &'f [bool],
    /// The tokens of the latest outermost opaque node.
    veil: Range<At>,
    /// `Meaning::Unread` counts in this list.
    pub(super) unread: &'f mut Vec<Unread>,
}

impl<'f> Focus<'f> {
    pub(in crate::syntax) fn new(
        site: &Site,
        window: Range<At>,
        scopes: &'f [bool],
        unread: &'f mut Vec<Unread>,
    ) -> Self {
        Self { window, whole: site.tokens.clone(), scopes, veil: 0..0, unread }
    }

    /// Whether it enters every unit among some tokens, unless a label is opaque.
    pub(super) fn enters_all(&self, node: &NodeData) -> bool {
        self.window.start <= node.start && node.end <= self.window.end && !self.is_veiled(node)
    }

    /// Takes note of a node that is being entered.
    pub(super) fn enter(&mut self, node: &NodeData, is_opaque: bool) {
        let is_closed_scope = || node.end <= self.window.start && self.scopes.get(node.label.index()) == Some(&true);
        if !self.is_veiled(node) && (is_opaque || is_closed_scope()) {
            self.veil = node.start..node.end;
        }
    }

    pub(super) fn is_veiled(&self, node: &NodeData) -> bool {
        self.veil.start <= node.start && node.end <= self.veil.end
    }

    /// Whether to enter a unit, or a hole that has only units. What those before the window declare is cached by
    /// content, but for one inside a leaf, copying it costs less than the lookup.
    pub(super) fn wants(&self, node: &NodeData, is_in_leaf: bool) -> bool {
        let is_near = node.start < self.window.end && (self.window.start < node.end || is_in_leaf);
        self.whole == (node.start..node.end) || is_near && !self.is_veiled(node)
    }
}
