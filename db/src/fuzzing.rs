//! The way from the fuzz targets to private decoders. It is built only for them and for tests.

use std::path::Path;
use std::sync::LazyLock;

use crate::cache::Record;
use crate::chart::{FragmentRecord, MemoRecord, Normal};
use crate::derive::Subtree;
use crate::grammar::{Layout, Vocabulary};
use crate::lex::Compact;
use crate::measure::{Transition, children_of};
use crate::peg::Failure;
use crate::syntax::RepairsRecord;
use crate::{Database, Format, Text, Tree, history, store};

/// The first byte chooses a decoder for the rest. Files are written to `scratch`.
pub fn decode(input: &[u8], scratch: &Path) {
    let records: [fn(&[u8]); _] = [
        store::fuzzing::block,
        |bytes| children_of(bytes).for_each(drop),
        round_trip::<(Vocabulary, Compact, Layout, Normal)>,
        round_trip::<Transition>,
        |bytes| _ = Subtree::decode(bytes).map(|subtree| subtree.encode()),
        stored_tree,
        round_trip::<FragmentRecord>,
        round_trip::<MemoRecord>,
        round_trip::<RepairsRecord>,
        round_trip::<Option<Failure>>,
        round_trip::<history::Comparison>,
        round_trip::<history::Changes>,
        round_trip::<Vec<[u32; 2]>>,
    ];
    match input {
        [] => {}
        [0, rest @ ..] => store::fuzzing::pack(rest, scratch),
        [1, rest @ ..] => store::fuzzing::journal(rest, scratch),
        [choice, rest @ ..] => records[usize::from(*choice) % records.len()](rest),
    }
}

/// What decodes as the tree of some bytes can be walked.
fn stored_tree(bytes: &[u8]) {
    static DB: LazyLock<Database> = LazyLock::new(Database::in_memory);
    let Some((&len, record)) = bytes.split_first() else { return };
    let (json, input) = (DB.grammar("json").unwrap(), bytes::Bytes::from(vec![b' '; len.into()]));
    let text = (Text::new(&input, None).into(), len.into(), Some(input));
    if let Some(tree) = Tree::decode(record, json.compiled.vocabulary.clone(), text) {
        tree.print(Format::Json, &mut std::io::sink()).unwrap();
    }
}

/// What decodes must come back the same from its own encoding.
fn round_trip<T: Record>(bytes: &[u8]) {
    let Some(encoded) = T::decode(bytes).map(|record| record.encode()) else { return };
    assert_eq!(T::decode(&encoded).map(|record| record.encode()), Some(encoded));
}

#[cfg(test)]
mod tests {
    #[test]
    fn random_bytes_break_no_decoder() {
        let (scratch, mut rng) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(7));
        for round in 0..600 {
            // Mostly zeros and small numbers, or no length and no offset would ever be in range.
            let bytes = (0..rng.usize(..300)).map(|_| [0, 0, 0, 0, 0, 0, rng.u8(..24), rng.u8(..)][rng.usize(..8)]);
            super::decode(&[(round % 14) as u8].into_iter().chain(bytes).collect::<Vec<_>>(), scratch.path());
        }
    }
}
