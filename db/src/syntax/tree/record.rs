//! A whole tree as it is stored. It has kinds, labels and lengths, and none of the text.

use std::sync::Arc;

use bytes::Bytes;
use rkyv::rancor::Failure;
use rkyv::{Archive, Deserialize, Serialize};

use super::flat::{Arrays, Tree};
use crate::cache::Record;
use crate::derive::NodeData;
use crate::grammar::{Kind, Label, Vocabulary};
use crate::lazy::Lazy;
use crate::lex::Token;
use crate::packed::Packed;
use crate::text::Text;

#[derive(Archive, Serialize, Deserialize)]
struct Stored {
    /// Each token's kind and length.
    tokens: Packed,
    /// Each node's label, its distance in tokens from the start of the node before, its length and its descendants.
    nodes: Packed,
    missing: Vec<u32>,
}

impl Tree {
    /// Only for the tree of a whole text.
    pub(crate) fn encode(&self) -> Vec<u8> {
        let (Arrays { tokens, nodes, missing, .. }, mut offset, mut start) = (&self.flat.arrays, 0, 0);
        let token = |token: &Token| [token.kind.0.into(), token.end - std::mem::replace(&mut offset, token.end)];
        let node = |node: &NodeData| {
            let distance = node.start.wrapping_sub(std::mem::replace(&mut start, node.start));
            [node.label.0, distance, node.end - node.start, node.descendants]
        };
        let (tokens, nodes) = (Packed::new(tokens.iter().map(token)), Packed::new(nodes.iter().map(node)));
        Stored { tokens, nodes, missing: missing.clone() }.encode()
    }

    /// The tree of a text of `len` bytes, unless the record does not fit those or the vocabulary. `bytes` are the
    /// text's, if they are at hand in one piece.
    pub(crate) fn decode(
        record: &[u8],
        vocabulary: Arc<Vocabulary>,
        (text, len, bytes): (Lazy<Text>, u32, Option<Bytes>),
    ) -> Option<Self> {
        let stored = rkyv::access::<ArchivedStored, Failure>(record).ok()?;
        let (mut offset, mut last_kind) = (0u64, 0);
        let token = |[kind, len]: [u32; 2]| {
            (offset, last_kind) = (offset + u64::from(len), last_kind.max(kind));
            Token { end: offset as u32, kind: Kind(kind as u16) }
        };
        let tokens: Vec<Token> = stored.tokens.rows().map(token).collect();
        let rows = stored.nodes.rows();
        let (mut start, mut later, mut is_sound) = (0u32, rows.len(), rows.len() > 0);
        let node = |[label, distance, len, descendants]: [u32; 4]| {
            (start, later) = (start.wrapping_add(distance), later - 1);
            is_sound &= ((label as usize) < vocabulary.labels.len())
                & (start as usize + len as usize <= tokens.len())
                & (descendants as usize <= later);
            NodeData { label: Label(label), start, end: start.wrapping_add(len), descendants }
        };
        let nodes: Vec<NodeData> = rows.map(node).collect();
        if !is_sound || offset != u64::from(len) || last_kind as usize >= vocabulary.kinds.len() {
            return None;
        }
        let missing = stored.missing.iter().map(|index| index.to_native()).collect();
        let tree = Self::new(vocabulary, text, Arrays { start: 0, tokens, missing, nodes, outer: vec![(0, 0..len)] });
        bytes.into_iter().for_each(|bytes| _ = tree.flat.bytes.set(bytes));
        Some(tree)
    }
}
