//! Both parsers' trees are read alike: a cursor goes to every node and token, and reads its kind and
//! its bytes. parsedb's visit includes whitespace, which tree-sitter's trees leave out.

use std::ops::Range;

use parsedb_db::{Element, Tree};

pub(crate) fn ours(tree: &Tree) -> usize {
    let (mut cursor, mut sum) = (tree.cursor(), 0);
    loop {
        sum += match cursor.element() {
            Element::Node(node) => node.label().len() + node.range().len(),
            Element::Token(token) => token.kind().len() + token.range().len(),
        };
        if !cursor.goto_first_child() {
            while !cursor.goto_next_sibling() {
                if !cursor.goto_parent() {
                    return sum;
                }
            }
        }
    }
}

/// Visits the nodes that overlap a range, and jumps to the first of them among each node's children.
pub(crate) fn theirs(tree: &tree_sitter::Tree, range: Range<usize>) -> usize {
    let (mut cursor, mut sum) = (tree.walk(), 0);
    loop {
        let node = cursor.node();
        let bytes = node.byte_range();
        if bytes.start >= range.end {
            return sum;
        }
        sum += usize::from(node.kind_id()) + bytes.len();
        let has_child = match bytes.start < range.start {
            true => cursor.goto_first_child_for_byte(range.start).is_some(),
            false => cursor.goto_first_child(),
        };
        if !has_child {
            while !cursor.goto_next_sibling() {
                if !cursor.goto_parent() {
                    return sum;
                }
            }
        }
    }
}
