//! Lexer tables. A node's table has a row for each context in which the node has been met.

use std::sync::{Arc, Weak};

use rkyv::{Archive, Deserialize, Serialize};
use smallvec::SmallVec;

use super::part::Source;
use super::records::Record;
use super::workers::Worker;
use super::{LeafToken, Measurer, Part, Parts, Place};
use crate::grammar::Kind;
use crate::lex::{LexState, Memory, Probe, Scratch, Stage, Token};
use crate::store::Key;
use crate::text::Node;

/// Rows kept for one node and entry state. They differ in what follows the node.
const ROWS_PER_ENTRY: u8 = 4;
/// The largest new subtree that is charted as one task.
const BATCH_BYTES: u32 = 64 << 10;

/// Whether a token that is in some state at a node's end will accept again; `None` if not known.
type Ahead<'a> = &'a mut dyn FnMut(LexState) -> Option<bool>;
/// Is told of each batch of newly lexed text.
type Batches<'a, 'e> = &'a mut dyn FnMut(&mut Measurer<'e>, &Arc<Part>);
pub(super) type Peeks = SmallVec<[(LexState, bool); 2]>;

/// The lexer's whole state at a cut.
#[derive(Clone, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub(super) token: LexState,
    /// `None` at the start, and wherever layout does not matter.
    memory: Option<Arc<Memory>>,
}

impl Entry {
    pub(super) const START: Self = Self { token: LexState::START, memory: None };
}

#[derive(Clone, PartialEq, Archive, Serialize, Deserialize)]
pub(crate) struct Row {
    /// What was asked about the text after the node. The row holds wherever the answers do.
    peeks: Peeks,
    exit: Entry,
    /// Where the last token ends, or 0 if none does.
    settled: u32,
    /// The same, without trivia.
    solid: u32,
    tokens: u32,
    kinds: [u8; 20],
}

impl Row {
    fn part(&self, node: &Node, entry: &Entry, is_passing: bool) -> Part {
        let Self { peeks, exit, settled, solid, tokens, kinds } = self.clone();
        let source = Some(Source { node: node.clone(), entry: entry.clone(), peeks, exit });
        let (bytes, is_leaf) = (node.len(), node.chunk().is_some());
        Part { bytes, settled, solid, is_leaf, is_passing, source, ..Part::new(tokens, Key(kinds)) }
    }
}

fn answer(peeks: &Peeks, state: LexState) -> Option<bool> {
    peeks.iter().find(|peek| peek.0 == state).map(|peek| peek.1)
}

/// The kinds without trivia. It takes no branch, since nothing predicts which those are.
fn significant(all: impl ExactSizeIterator<Item = Kind>, room: &mut Vec<Kind>) -> &[Kind] {
    room.resize(room.len().max(all.len()), Kind::SPACE);
    let (kinds, mut count) = (&mut room[..], 0);
    for kind in all {
        kinds[count] = kind;
        count += usize::from(!kind.is_trivia());
    }
    &kinds[..count]
}

fn lex<'s>(
    Parts { lexer, layout, tables, .. }: &Parts,
    bytes: &[u8],
    entry: &Entry,
    ahead: Ahead,
    scratch: &'s mut Scratch,
    laid_out: &'s mut Vec<Token>,
) -> (&'s [Token], Entry) {
    crate::cancel::checkpoint();
    let (tokens, token) = lexer.lex(bytes, entry.token, |state| ahead(state) == Some(true), scratch);
    if layout.is_plain() {
        return (tokens, Entry { token, memory: None });
    }
    let (memory, can_follow) = (entry.memory.as_deref().cloned().unwrap_or_default(), &|a, b| tables.can_follow(a, b));
    let stage = Stage { layout, can_follow, memory, out: laid_out };
    let memory = Some(Arc::new(stage.run(bytes, tokens, ahead(LexState::END) == Some(true))));
    (laid_out, Entry { token, memory })
}

impl<'e> Measurer<'e> {
    /// A node's part: from a row of its table that fits, or else by lexing what is new in it.
    pub(super) fn part(&mut self, node: &Node, entry: &Entry, ahead: Ahead, batches: Batches<'_, 'e>) -> Arc<Part> {
        let fits = |peeks: &Peeks, ahead: Ahead| peeks.iter().all(|&(state, goes_on)| ahead(state) == Some(goes_on));
        if let Some(kept) = self.edit.and_then(|edit| edit.kept(node))
            && kept.source.as_ref().is_some_and(|old| old.entry == *entry && fits(&old.peeks, ahead))
        {
            return kept.clone();
        }
        let engine = self.engine;
        let in_cache = |nth| (engine.id, *node.hash(), entry.clone(), nth);
        let in_store = |nth| {
            let memory = entry.memory.as_deref().map(Record::encode).unwrap_or_default();
            Key(engine
                .domains
                .row
                .hash_all([&node.hash().0[..], &entry.token.0.to_le_bytes(), &[nth], &memory])
                .short())
        };
        let cache = |nth, row: &Row, part: &Arc<Part>, is_passing| {
            let cached = Cached { row: row.clone(), part: Arc::downgrade(part), is_passing: part.is_passing };
            engine.caches.rows.keep(in_cache(nth), cached, is_passing)
        };
        let mut nth = if self.is_fleeting(Some(node)) { ROWS_PER_ENTRY } else { 0 };
        while nth < ROWS_PER_ENTRY {
            let load = || {
                Some(Cached {
                    row: Row::load(self.store_to_read(Some(node))?, in_store(nth))?,
                    part: Weak::new(),
                    is_passing: false,
                })
            };
            let Some(found) = engine.caches.rows.get(&in_cache(nth)).or_else(load) else { break };
            if fits(&found.row.peeks, ahead) {
                let is_kin = |part: &Arc<Part>| part.node().is_some_and(|own| own.is_kin_of(node));
                return found.part.upgrade().filter(is_kin).unwrap_or_else(|| {
                    let part = Arc::new(found.row.part(node, entry, found.is_passing));
                    cache(nth, &found.row, &part, false);
                    part
                });
            }
            nth += 1;
        }

        let mut peeks = Peeks::new();
        let mut noted =
            |state| answer(&peeks, state).or_else(|| ahead(state).inspect(|&goes_on| peeks.push((state, goes_on))));
        let (is_batch, is_passing) = (node.len() <= BATCH_BYTES, self.is_passing);
        let (new, row) = if let Some(bytes) = node.chunk() {
            self.work.lexed_bytes += bytes.len() as u64;
            let (keeps_tokens, Worker { scratch, laid_out, kinds, .. }) = (self.keeps_tokens, self.worker());
            let (tokens, exit) = lex(&engine.compiled, bytes, entry, &mut noted, scratch, laid_out);
            let solid = tokens.iter().rfind(|token| !token.kind.is_trivia()).map_or(0, |token| token.end);
            let settled = tokens.last().map_or(0, |token| token.end);
            let kinds = significant(tokens.iter().map(|token| token.kind), kinds);
            let row =
                Row { peeks, exit, settled, solid, tokens: kinds.len() as u32, kinds: engine.key_of_kinds(kinds).0 };
            let (mut part, all) = (row.part(node, entry, is_passing), tokens.iter().map(LeafToken::of));
            if keeps_tokens {
                part.all_tokens = all.collect::<Box<_>>().into();
            } else {
                part.kinds = Some(kinds.into());
            }
            (part, row)
        } else {
            let mut untold = |_: &mut Self, _: &Arc<Part>| {};
            let children = self.parts(node, entry, &mut noted, if is_batch { &mut untold } else { &mut *batches });
            let (tokens, key) = self.key_of_parts(&children);
            let Place { settled, solid, .. } =
                children.iter().fold(Place::default(), |place, child| place.after(child));
            let exit = children.last().and_then(|last| last.source.as_ref()).map_or(entry, |last| &last.exit).clone();
            let row = Row { peeks, exit, settled, solid, tokens, kinds: key.0 };
            (Part { children: children.into(), ..row.part(node, entry, is_passing) }, row)
        };
        if let Some(fragment) = self.edit.and_then(|edit| edit.replaced_fragment(new.key)) {
            self.work.fragments_reused += 1;
            new.fragment.get_or_init(|| fragment.clone());
        }
        let new = Arc::new(new);
        if nth < ROWS_PER_ENTRY {
            self.store_to_write(Some(node)).inspect(|store| row.save(store, in_store(nth)));
            cache(nth, &row, &new, is_passing);
        }
        if is_batch {
            batches(self, &new);
        }
        new
    }

    fn parts(&mut self, node: &Node, entry: &Entry, ahead: Ahead, batches: Batches<'_, 'e>) -> Box<[Arc<Part>]> {
        let (engine, mut entry) = (self.engine, entry.clone());
        node.children().iter().for_each(Node::prefetch);
        let part = |(index, child): (usize, &Node)| {
            let mut past_child = |state| match engine.probe_all(&node.children()[index + 1..], state) {
                Probe::Accepts => Some(true),
                Probe::Dies => Some(false),
                Probe::Leaves(state) => ahead(state),
            };
            let part = self.part(child, &entry, &mut past_child, batches);
            part.source.as_ref().inspect(|source| entry.clone_from(&source.exit));
            part
        };
        node.children().iter().enumerate().map(part).collect()
    }

    /// A branch's children. Its own row has every answer that they need about the text after it.
    pub(crate) fn children<'p>(&mut self, part: &'p Part) -> &'p [Arc<Part>] {
        part.children.get_or_init(|| match &part.source {
            Some(Source { node, entry, peeks, .. }) => {
                let outer = std::mem::replace(&mut self.has_read_rows, part.is_passing);
                let children = self.parts(node, entry, &mut |state| answer(peeks, state), &mut |_, _| {});
                self.has_read_rows = outer;
                children
            }
            None => part.patch.as_ref().map_or_else(Box::default, |patch| self.patched_children(patch)),
        })
    }

    /// The tokens that end in a leaf, trivia included.
    pub(crate) fn tokens<'p>(&mut self, leaf: &'p Part) -> &'p [LeafToken] {
        let lex_again = || {
            let Some(Source { node, entry, peeks, .. }) = &leaf.source else { return Box::default() };
            let (engine, Worker { scratch, laid_out, .. }) = (self.engine, self.worker());
            let (bytes, ahead) = (node.chunk().map_or(&[][..], |bytes| bytes), &mut |state| answer(peeks, state));
            lex(&engine.compiled, bytes, entry, ahead, scratch, laid_out).0.iter().map(LeafToken::of).collect()
        };
        leaf.all_tokens.get_or_init(lex_again)
    }

    /// The kinds of a leaf's tokens, without trivia.
    pub(crate) fn kinds<'a>(&'a mut self, leaf: &'a Part) -> &'a [Kind] {
        match &leaf.kinds {
            Some(kinds) => kinds,
            None => significant(self.tokens(leaf).iter().map(|token| token.kind), &mut self.worker().kinds),
        }
    }
}

impl super::Engine {
    fn probe_all(&self, nodes: &[Node], state: LexState) -> Probe {
        nodes.iter().fold(Probe::Leaves(state), |probe, node| match probe {
            Probe::Leaves(state) => self.probe(node, state),
            settled => settled,
        })
    }

    /// Long probes are remembered for each node, so an unclosed comment is scanned once.
    fn probe(&self, node: &Node, state: LexState) -> Probe {
        let lexer = &self.compiled.lexer;
        if let settled @ (Probe::Accepts | Probe::Dies) = lexer.probe(node.head(), state) {
            return settled;
        }
        let key = (self.id, *node.hash(), state);
        self.caches.probes.get(&key).unwrap_or_else(|| {
            let probe =
                node.chunk().map_or_else(|| self.probe_all(node.children(), state), |bytes| lexer.probe(bytes, state));
            self.caches.probes.insert(key, probe);
            probe
        })
    }
}

/// A row in memory. While some version still has its part, an edit of that version shares the
/// part, with all that has been opened beneath it. Another text does not: it would keep the whole
/// buffer of the first alive.
#[derive(Clone)]
pub(crate) struct Cached {
    row: Row,
    part: Weak<Part>,
    is_passing: bool,
}

impl super::Heap for Cached {
    fn heap(&self) -> usize {
        size_of::<Part>() + self.row.exit.memory.as_deref().map_or(0, Memory::bytes)
    }

    fn is_in_use(&self) -> bool {
        self.part.strong_count() > 0
    }
}
