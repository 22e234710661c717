//! Lexer tables. A node's table has a transition for each context in which the node has been met.

use std::hash::BuildHasher;
use std::sync::Arc;

use super::diff::TreeDiff;
use super::engine::Engine;
use super::measurer::Measurer;
use super::part::{LeafToken, Lookahead, Part, Place, Source, Transition};
use crate::cache::{Heap, Id, Record, Retention, Table};
use crate::grammar::Kind;
use crate::lex::{ChunkLexer, CutState, LexScratch, LexState, Probe, Token};
use crate::store::Key;
use crate::text::Node;

/// Transitions kept for one node and entry state. They differ in what follows the node.
pub(super) const TRANSITIONS_PER_ENTRY: u8 = 4;
/// The largest new subtree of the text that is charted as one task.
const BATCH_BYTES: u32 = 64 << 10;

/// Whether a token that is in some state at a node's end will accept again; `None` if that is not known.
type Ahead<'a> = &'a mut dyn FnMut(LexState) -> Option<bool>;

/// What goes along with the lexing of one text.
pub(super) struct Pass<'a, 'e> {
    /// Has the parts of an earlier text, if there is one.
    pub(super) diff: Option<&'a TreeDiff<'a>>,
    /// Is told of each batch of newly lexed text.
    pub(super) on_batch: &'a mut dyn FnMut(&mut Measurer<'e>, &Arc<Part>),
}

/// A transition in memory. Its id has only a short hash of its entry state.
struct Known {
    entry: CutState,
    transition: Transition,
    /// Whether an edit made it, so that the store has no measure of its node either.
    is_transient: bool,
}

impl Heap for Known {
    fn heap(&self) -> usize {
        self.transition.exit.heap()
    }
}

impl Heap for Probe {}

fn answer(lookahead: &Lookahead, state: LexState) -> Option<bool> {
    lookahead.iter().find(|(asked, _)| *asked == state).map(|(_, goes_on)| *goes_on)
}

fn holds(lookahead: &Lookahead, ahead: Ahead) -> bool {
    lookahead.iter().all(|&(state, goes_on)| ahead(state) == Some(goes_on))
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

impl Engine {
    fn lex<'s>(
        &self,
        bytes: &[u8],
        entry: &CutState,
        ahead: Ahead,
        scratch: &'s mut LexScratch,
    ) -> (&'s [Token], CutState) {
        crate::cancel::checkpoint();
        let parts = &*self.compiled.parts;
        let lexer = ChunkLexer {
            lexer: &parts.lexer,
            layout: &parts.layout,
            can_follow: &|a, b| parts.tables.can_follow(a, b),
        };
        lexer.lex(bytes, entry, |state| ahead(state) == Some(true), scratch)
    }

    pub(super) fn transition_id(&self, node: &Node, entry: &CutState, nth: u8) -> Id {
        let variant = foldhash::fast::FixedState::default().hash_one(entry) as u32 ^ u32::from(nth);
        Id { variant, ..self.id(Table::Transitions, node.hash().short()) }
    }

    fn transition_key(&self, node: &Node, entry: &CutState, nth: u8) -> Key {
        let carried = entry.carried.as_deref().map(Record::encode).unwrap_or_default();
        let parts = [&node.hash().0[..], &entry.token.0.to_le_bytes(), &[nth], &carried];
        Key(self.domains.transition.hash_all(parts).short())
    }

    /// The transition whose look-ahead holds, or else how many others the node has from this state.
    fn find_transition(
        &self,
        node: &Node,
        entry: &CutState,
        ahead: Ahead,
        retention: Retention,
    ) -> Result<Arc<Known>, u8> {
        for nth in 0..TRANSITIONS_PER_ENTRY {
            let load = |store: &_| {
                let transition = Transition::load(store, self.transition_key(node, entry, nth))?;
                Some(Known { entry: entry.clone(), transition, is_transient: false })
            };
            let id = self.transition_id(node, entry, nth);
            let known = self.cache.find(id, retention, |known| known.entry == *entry, load).ok_or(nth)?;
            if holds(&known.transition.lookahead, ahead) {
                return Ok(known);
            }
        }
        Err(TRANSITIONS_PER_ENTRY)
    }

    /// What becomes of a token in progress over some nodes.
    fn probe_all(&self, nodes: &[Node], state: LexState) -> Probe {
        nodes.iter().fold(Probe::Leaves(state), |probe, node| match probe {
            Probe::Leaves(state) => self.probe(node, state),
            settled => settled,
        })
    }

    /// Most probes end in a node's first bytes, and nearly all in its first chunk.
    fn probe(&self, node: &Node, state: LexState) -> Probe {
        let lexer = &self.compiled.lexer;
        let in_head = lexer.probe(node.head(), state);
        let Probe::Leaves(past_head) = in_head else { return in_head };
        let first = std::iter::successors(Some(node), |node| node.children().first()).find_map(Node::chunk);
        match lexer.probe(first.map_or(&[], |bytes| &bytes[node.head().len()..]), past_head) {
            Probe::Leaves(_) if node.chunk().is_none() => self.probe_branch(node, state),
            probe => probe,
        }
    }

    /// Probes that run through a whole branch are cached, so an unclosed comment is scanned once.
    fn probe_branch(&self, node: &Node, state: LexState) -> Probe {
        let id = Id { variant: state.0, ..self.id(Table::Probes, node.hash().short()) };
        self.cache.get(&id).map(|known: Arc<Probe>| *known).unwrap_or_else(|| {
            let probe = self.probe_all(node.children(), state);
            if matches!(probe, Probe::Leaves(_)) {
                self.cache.insert(id, Retention::Memory, Arc::new(probe));
            }
            probe
        })
    }
}

impl<'e> Measurer<'e> {
    /// A node's part: the one that it had before an edit, or one from a known transition, or else one that is
    /// made by lexing what is new in it.
    pub(super) fn part(&mut self, node: &Node, entry: &CutState, ahead: Ahead, pass: &mut Pass<'_, 'e>) -> Arc<Part> {
        let (is_new, earlier) = pass.diff.map_or((false, None), |diff| diff.of(node));
        if let Some(earlier) = earlier
            && earlier.source.as_ref().is_some_and(|old| old.entry == *entry && holds(&old.lookahead, ahead))
        {
            return earlier.clone();
        }
        let (engine, retention) = (self.engine, self.policy.of_new(node.len()));
        let if_found = if is_new { retention } else { self.policy.of_old(node.len()) };
        // An edit's branch is made from its children in less time than the cache would take to keep it.
        let is_cached = if_found != Retention::Transient || node.chunk().is_some();
        let nth = match if is_cached {
            engine.find_transition(node, entry, ahead, if_found)
        } else {
            Err(TRANSITIONS_PER_ENTRY)
        } {
            Ok(known) => {
                let retention = if known.is_transient { retention } else { self.policy.of_old(node.len()) };
                return Arc::new(Part::of_node(node, entry, &known.transition, retention));
            }
            Err(nth) => nth,
        };
        let (part, transition) = match node.chunk() {
            Some(_) => self.lex_leaf(node, entry, ahead, retention),
            None if node.len() > BATCH_BYTES => self.lex_branch(node, entry, ahead, retention, pass),
            None => {
                self.lex_branch(node, entry, ahead, retention, &mut Pass { diff: pass.diff, on_batch: &mut |_, _| {} })
            }
        };
        if nth < TRANSITIONS_PER_ENTRY {
            let known = Known { entry: entry.clone(), transition, is_transient: retention == Retention::Transient };
            let save = |known: &Known, store: &_| known.transition.save(store, engine.transition_key(node, entry, nth));
            engine.cache.keep(engine.transition_id(node, entry, nth), retention, known, save);
        }
        if node.len() <= BATCH_BYTES {
            (pass.on_batch)(self, &part);
        }
        part
    }

    fn lex_leaf(
        &mut self,
        node: &Node,
        entry: &CutState,
        ahead: Ahead,
        retention: Retention,
    ) -> (Arc<Part>, Transition) {
        self.work.lexed_bytes += u64::from(node.len());
        let (engine, keeps_tokens, scratch) = (self.engine, self.policy.keeps_tokens(), self.scratch());
        let (bytes, mut lookahead) = (node.chunk().map_or(&[][..], |bytes| bytes), Lookahead::new());
        let (tokens, exit) = engine.lex(bytes, entry, &mut noting(&mut lookahead, ahead), &mut scratch.lex);
        let solid = tokens.iter().rfind(|token| !token.kind.is_trivia()).map_or(0, |token| token.end);
        let settled = tokens.last().map_or(0, |token| token.end);
        let kinds = significant(tokens.iter().map(|token| token.kind), &mut scratch.kinds);
        let key = engine.key_of_kinds(kinds);
        let transition = Transition { lookahead, exit, settled, solid, tokens: kinds.len() as u32, kinds: key.0 };
        let mut part = Part { was_lexed: true, ..Part::of_node(node, entry, &transition, retention) };
        if keeps_tokens {
            part.all_tokens = tokens.iter().map(LeafToken::of).collect::<Box<_>>().into();
        } else {
            part.kinds = Some(kinds.into());
        }
        (Arc::new(part), transition)
    }

    fn lex_branch(
        &mut self,
        node: &Node,
        entry: &CutState,
        ahead: Ahead,
        retention: Retention,
        pass: &mut Pass<'_, 'e>,
    ) -> (Arc<Part>, Transition) {
        let mut lookahead = Lookahead::new();
        let children = self.parts(node, entry, &mut noting(&mut lookahead, ahead), pass);
        let (tokens, key) = self.engine.key_of_parts(&children);
        let Place { settled, solid, .. } = children.iter().fold(Place::default(), |place, child| place.after(child));
        let exit = children.last().and_then(|last| last.source.as_ref()).map_or(entry, |last| &last.exit).clone();
        let transition = Transition { lookahead, exit, settled, solid, tokens, kinds: key.0 };
        (Arc::new(Part { children: children.into(), ..Part::of_node(node, entry, &transition, retention) }), transition)
    }

    /// The parts of a node's children. This recurses once for each level of the text's tree.
    fn parts(&mut self, node: &Node, entry: &CutState, ahead: Ahead, pass: &mut Pass<'_, 'e>) -> Box<[Arc<Part>]> {
        let (engine, mut parts) = (self.engine, Vec::<Arc<Part>>::with_capacity(node.children().len()));
        node.children().iter().for_each(Node::prefetch);
        for (index, child) in node.children().iter().enumerate() {
            let mut past_child = |state| match engine.probe_all(&node.children()[index + 1..], state) {
                Probe::Accepts => Some(true),
                Probe::Dies => Some(false),
                Probe::Leaves(state) => ahead(state),
            };
            let entry = parts.last().and_then(|last| last.source.as_ref()).map_or(entry, |last| &last.exit);
            let part = self.part(child, entry, &mut past_child, pass);
            parts.push(part);
        }
        parts.into()
    }

    /// The children of a branch that was found whole. Its own look-ahead has every answer that they need.
    pub(super) fn children_of_text(&mut self, Source { node, entry, lookahead, .. }: &Source) -> Box<[Arc<Part>]> {
        self.parts(
            node,
            entry,
            &mut |state| answer(lookahead, state),
            &mut Pass { diff: None, on_batch: &mut |_, _| {} },
        )
    }

    /// The tokens that end in a leaf, trivia included.
    pub(crate) fn tokens<'p>(&mut self, leaf: &'p Part) -> &'p [LeafToken] {
        leaf.all_tokens.get_or_init(|| {
            let Some(Source { node, entry, lookahead, .. }) = &leaf.source else { return Box::default() };
            let (bytes, ahead) = (node.chunk().map_or(&[][..], |bytes| bytes), &mut |state| answer(lookahead, state));
            self.engine.lex(bytes, entry, ahead, &mut self.scratch().lex).0.iter().map(LeafToken::of).collect()
        })
    }

    /// The kinds of a leaf's tokens, without trivia.
    pub(crate) fn kinds<'a>(&'a mut self, leaf: &'a Part) -> &'a [Kind] {
        match &leaf.kinds {
            Some(kinds) => kinds,
            None => significant(self.tokens(leaf).iter().map(|token| token.kind), &mut self.scratch().kinds),
        }
    }
}

/// Asks each question once, and lists it with its answer.
fn noting<'a>(asked: &'a mut Lookahead, ahead: Ahead<'a>) -> impl FnMut(LexState) -> Option<bool> {
    move |state| answer(asked, state).or_else(|| ahead(state).inspect(|&goes_on| asked.push((state, goes_on))))
}
