//! Text in the store: one record for each node, named by the node's hash. A record is a tag byte,
//! then a chunk's bytes or the hashes of a branch's children.

use super::diff::TreeDiff;
use crate::hash::Hash;
use crate::store::{Class, Key, Store};
use crate::text::{Content, MAX_CHUNK, Node, Text};

const CHUNK: u8 = 0;
const GROUP: u8 = 1;
const SPINE: u8 = 2;

/// Writes the nodes that the store lacks, children first, so that having a node means having all
/// beneath it. After damage that no longer follows, and every node is checked.
pub(crate) fn save_text(store: &Store, text: &Text) {
    save(store, &text.root, store.damage_seen(), &mut Vec::new());
}

fn save(store: &Store, node: &Node, check_all: bool, record: &mut Vec<u8>) {
    let key = Key(node.hash().short());
    let is_stored = store.contains(key);
    if !is_stored || check_all {
        node.children().iter().for_each(|child| save(store, child, check_all, record));
    }
    if !is_stored {
        put(store, node, record);
    }
}

/// Writes an edit's new nodes. The store must have the earlier text whole.
pub(crate) fn save_edit(store: &Store, edit: &TreeDiff) {
    let mut record = Vec::new();
    edit.nodes.iter().for_each(|node| put(store, node, &mut record));
}

fn put(store: &Store, node: &Node, record: &mut Vec<u8>) {
    record.clear();
    match node.content() {
        Content::Chunk(_) => record.push(CHUNK),
        Content::Group(_) => record.push(GROUP),
        Content::Spine(_) => record.push(SPINE),
    }
    record.extend_from_slice(node.chunk().map_or(&[], |bytes| bytes));
    record.extend(node.children().iter().flat_map(|child| child.hash().0));
    store.put(Class::Data, Key(node.hash().short()), record);
}

/// The keys of the records that a text's record refers to.
pub(crate) fn children_of(record: &[u8]) -> impl Iterator<Item = Key> {
    let hashes = match record {
        [GROUP | SPINE, hashes @ ..] => hashes.as_chunks().0,
        _ => &[],
    };
    hashes.iter().map(|hash| Key(Hash(*hash).short()))
}

/// The text with this hash, unless some of it is missing.
pub(crate) fn load_text(store: &Store, hash: Hash) -> Option<Text> {
    Some(Text { root: load(store, hash, 0)? })
}

fn load(store: &Store, hash: Hash, depth: usize) -> Option<Node> {
    /// No text's tree is this deep.
    const MAX_DEPTH: usize = 100;
    let record = store.get(Key(hash.short())).filter(|_| depth < MAX_DEPTH)?;
    let (&tag, rest) = record.split_first()?;
    let children =
        || rest.as_chunks().0.iter().map(|child| load(store, Hash(*child), depth + 1)).collect::<Option<_>>();
    let node = Node::new(match tag {
        // A copy, or the chunk would keep its whole block in memory.
        CHUNK if rest.len() <= MAX_CHUNK => Content::Chunk(rest.to_vec().into()),
        GROUP => Content::Group(children()?),
        SPINE => Content::Spine(children()?),
        _ => return None,
    });
    (*node.hash() == hash).then_some(node)
}
