//! Lays a pattern's atoms over a tree's tokens, and backtracks over what each metavariable takes.

use std::cell::Cell;
use std::ops::Range;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::atoms::{Atom, Piece, nesting};
use crate::derive::NodeData;
use crate::grammar::Label;
use crate::search::found::{Budget, Hit, Spent};
use crate::search::scope::{Findings, Scope};
use crate::{Element, Node, Token, Tree};

/// The next token, and a node that is not after the first to start there.
#[derive(Clone, Copy)]
struct Place {
    token: u32,
    node: u32,
}

/// What the atoms must cover.
#[derive(Clone, Copy)]
enum Goal<'t> {
    /// The rest of the tokens.
    Node,
    /// This node and some of its later siblings.
    Run(Node<'t>),
}

struct Matcher<'t> {
    atoms: &'t [Atom],
    tree: &'t Tree,
    nodes: &'t [NodeData],
    budget: Budget,
    goal: Goal<'t>,
    /// No token from this one on is read.
    limit: u32,
    /// Each name and its tokens, and then each name and one of its elements' tokens.
    bound: Vec<(u32, Range<u32>)>,
    captured: Vec<(u32, Range<u32>)>,
    /// The token that each atom began at.
    starts: Vec<u32>,
    /// Whether the nodes of a label repeat children of a type.
    repeats: HashMap<(Label, u32), bool>,
    /// The tokens inside the scope, and whether the attempt has looked at no others.
    known: Range<u32>,
    is_decided: Cell<bool>,
}

pub(super) fn find(atoms: &[Atom], mut scope: Scope, budget: Budget) -> Result<Findings, Spent> {
    let (tree, mut hits, may_be_run) = (scope.tree, Vec::<Hit>::new(), may_be_run(atoms));
    let (nodes, starts, goal, known) = (tree.node_data(), vec![0; atoms.len()], Goal::Node, scope.known_tokens());
    let (bound, captured, repeats, is_decided) = Default::default();
    let mut matcher =
        Matcher { atoms, tree, nodes, budget, goal, limit: 0, bound, captured, starts, repeats, known, is_decided };
    // A node that starts at the first token may start earlier, and one that reaches the last may go on.
    let first = matcher.code(scope.tokens.clone()).next().filter(|_| scope.has_past());
    first.into_iter().for_each(|token| scope.defer(token.range().start));
    if let [only @ Atom { piece: Piece::Token(..), .. }] = atoms {
        for token in matcher.code(scope.tokens.clone()) {
            match scope.holds(token.into()) {
                true if only.is(token.text()) => {
                    hits.push(Hit { range: token.range(), pattern: 0, captures: Vec::new() });
                }
                true => {}
                false => scope.defer(token.range().start),
            }
        }
        return Ok(scope.findings(hits, &matcher.budget));
    }
    for node in scope.nodes() {
        let (index, data) = (node.index(), node.data());
        let Some(own) = matcher.code(data.start..data.end.min(scope.tokens.end)).next() else { continue };
        let is_other = matches!(atoms[0].piece, Piece::Token(..)) && !atoms[0].is(own.text());
        if is_other && data.start < scope.horizon && is_code(&tree.token(data.start))
            || !scope.asks(own.range().start)
            || Some(own) == first
        {
            continue;
        }
        matcher.is_decided.set(true);
        let inside = if atoms.len() == 1 { index } else { index + 1 };
        let mut hit = matcher.attempt(Place { token: data.start, node: inside }, Goal::Node, data.end)?;
        if hit.is_none()
            && may_be_run
            && let Some(parent) = node.parent().filter(|&parent| matcher.is_repeated(parent, node))
        {
            hit = matcher.attempt(Place { token: data.start, node: index }, Goal::Run(node), parent.data().end)?;
        }
        if !matcher.is_decided.get() {
            scope.defer(own.range().start);
        }
        hits.extend(hit);
    }
    // Nodes with the same tokens match alike, and a statement like the expression in it.
    hits.sort_by_key(|hit| (hit.range.start, !hit.range.end));
    hits.dedup_by(|a, b| a.range == b.range);
    Ok(scope.findings(hits, &matcher.budget))
}

/// Whether the pattern can be several statements or the like: outside brackets, something follows a `;`, a `}`
/// or a line end.
fn may_be_run(atoms: &[Atom]) -> bool {
    let mut depth = 0;
    atoms.windows(2).any(|pair| {
        depth += if let Piece::Token(_, text) = &pair[0].piece { nesting(text) } else { 0 };
        depth == 0 && (pair[0].is(b";") || pair[0].is(b"}") || pair[1].starts_line)
    })
}

/// Whether a token is neither trivia, nor of layout, nor missing.
#[inline]
fn is_code(token: &Token) -> bool {
    !token.is_trivia() && !token.range().is_empty()
}

fn is_separator(element: &Element) -> bool {
    element.token().is_some_and(|token| matches!(token.text(), b"," | b";"))
}

impl<'t> Matcher<'t> {
    fn attempt(&mut self, place: Place, goal: Goal<'t>, limit: u32) -> Result<Option<Hit>, Spent> {
        (self.goal, self.limit, self.budget.at) = (goal, limit, self.tree.token(place.token).range().start);
        self.bound.clear();
        self.captured.clear();
        let Some(end) = self.read(0, place)? else { return Ok(None) };
        let Some(range) = self.bytes(place.token..end) else { return Ok(None) };
        let capture =
            |(name, tokens): &(u32, Range<u32>)| self.bytes(tokens.clone()).map(|at| [*name, 0, at.start, at.end]);
        let hit = Hit { range, pattern: 0, captures: self.captured.iter().filter_map(capture).collect() };
        self.budget.keep(&hit).map(|()| Some(hit))
    }

    fn code(&self, tokens: Range<u32>) -> impl DoubleEndedIterator<Item = Token<'t>> + use<'t> {
        let tree = self.tree;
        tokens.map(move |index| tree.token(index)).filter(is_code)
    }

    fn bytes(&self, tokens: Range<u32>) -> Option<Range<u32>> {
        Some(self.code(tokens.clone()).next()?.range().start..self.code(tokens).next_back()?.range().end)
    }

    /// The first token of code from an index on, or the limit.
    #[inline]
    fn skip(&self, from: u32) -> u32 {
        let found = (from..self.limit).find(|&index| is_code(&self.tree.token(index))).unwrap_or(self.limit);
        self.look_at(found);
        found
    }

    #[inline]
    fn look_at(&self, token: u32) {
        if !self.known.contains(&token) {
            self.is_decided.set(false);
        }
    }

    /// Charges for a step to the end of a sibling.
    fn pass(&mut self, sibling: &Element) -> Result<(), Spent> {
        self.look_at(sibling.token_span().end);
        self.budget.spend(1)
    }

    #[inline]
    fn text(&self, index: u32) -> &'t [u8] {
        if index < self.limit { self.tree.token(index).text() } else { b"" }
    }

    /// Matches the atoms from one on, and returns the token after the last that they took.
    fn read(&mut self, first: usize, mut place: Place) -> Result<Option<u32>, Spent> {
        let atoms = self.atoms;
        for (index, atom) in atoms.iter().enumerate().skip(first) {
            let mut at = self.skip(place.token);
            self.budget.spend(1 + at.saturating_sub(place.token) as usize)?;
            self.starts[index] = at;
            let text = match atom.piece {
                Piece::Token(_, ref text) => &text[..],
                Piece::One(name) => return self.one(index, name, place, at),
                Piece::Many(name) => return self.many(index, name, place, at),
            };
            if nesting(text) < 0 && self.is_formatters_comma(at) {
                at = self.skip(at + 1);
            }
            let next = atoms.get(index + 1);
            place.token = match next.map(|next| &next.piece) {
                _ if atom.is(self.text(at)) => at + 1,
                Some(&Piece::Many(name)) if text == b"," => return self.bind(name, at..at, &[], index + 2, place),
                Some(Piece::Token(_, closer)) if text == b"," && nesting(closer) < 0 => place.token,
                _ => match (place.token..at).find(|&index| self.is_implied(index, text)) {
                    Some(implied) => implied + 1,
                    None => return Ok(None),
                },
            };
        }
        Ok((self.is_goal(place.token)? && self.is_indented_alike()).then_some(place.token))
    }

    /// Whether the layout supplied this token, and it has this spelling.
    fn is_implied(&self, index: u32, text: &[u8]) -> bool {
        let token = self.tree.token(index);
        token.is_literal() && token.kind().as_bytes() == text && !token.is_missing()
    }

    /// A comma at the end of a line says nothing, unlike that of `(a,)`.
    fn is_formatters_comma(&self, at: u32) -> bool {
        self.text(at) == b"," && (at + 1..self.skip(at + 1)).any(|index| self.text(index).contains(&b'\n'))
    }

    fn is_goal(&mut self, end: u32) -> Result<bool, Spent> {
        let after = self.skip(end);
        let Goal::Run(first) = self.goal else {
            let is_statement = self.text(after) == b";" && self.skip(after + 1) == self.limit && self.atoms.len() > 1;
            return Ok(after == self.limit || is_statement);
        };
        for sibling in std::iter::successors(first.next_sibling(), Element::next_sibling) {
            self.pass(&sibling)?;
            let tokens = sibling.token_span();
            match sibling.node() {
                _ if tokens.start >= end => break,
                Some(_) if tokens.end >= end => {
                    let rest = Vec::from_iter(self.code(end..tokens.end).take(2).map(|token| token.text()));
                    return Ok(matches!(rest[..], [] | [b";"]));
                }
                None if sibling.token().is_some_and(|token| is_code(&token)) && !is_separator(&sibling) => break,
                _ => {}
            }
        }
        Ok(false)
    }

    fn is_repeated(&mut self, parent: Node, child: Node) -> bool {
        let (label, id) = (parent.id(), Element::Node(child).kind_id());
        *self.repeats.entry((label, id)).or_insert_with(|| self.tree.vocabulary().shape(label).repeats(id as usize))
    }

    /// Whether the lines that the pattern's lines fall on go in and out as those do.
    fn is_indented_alike(&self) -> bool {
        let lines = self.atoms.iter().zip(&self.starts).filter(|&(_, &token)| token < self.limit);
        let lines = lines.filter_map(|(atom, &token)| Some((atom.indentation?, self.indentation(token))));
        let lines: SmallVec<[_; 8]> = lines.collect();
        lines.windows(2).all(|pair| match (pair[0], pair[1]) {
            ((own, Some(theirs)), (next, Some(their_next))) => own.cmp(&next) == theirs.cmp(&their_next),
            _ => true,
        })
    }

    /// That of the line which a token starts, if it does.
    fn indentation(&self, token: u32) -> Option<usize> {
        let before = (0..token).rev().map(|index| self.tree.token(index)).take_while(|token| !is_code(token));
        let bytes = before.flat_map(|token| token.text().iter().rev());
        let is_first = self.code(0..token).next().is_none();
        bytes.chain(is_first.then_some(&b'\n')).position(|byte| b"\r\n".contains(byte))
    }

    /// The nodes whose first token of code is `at`, from the outermost, and then that token.
    ///
    /// Each larger node that is passed over leaves tokens for another atom, so only the first few can lead to a match.
    fn starting_at(&mut self, index: usize, place: Place, at: u32) -> Result<SmallVec<[Element<'t>; 4]>, Spent> {
        let (mut found, mut sizes, mut end) = (SmallVec::new(), 0, u32::MAX);
        // Nodes are in order of their starts, and the one sought is usually near.
        let rest = &self.nodes[place.node as usize..];
        let near = rest.get(..16).filter(|near| near[15].start >= place.token).unwrap_or(rest);
        let mut node = place.node + near.partition_point(|data| data.start < place.token) as u32;
        while let Some(data) = self.nodes.get(node as usize).filter(|data| data.start <= at && at < self.limit) {
            self.budget.spend(1)?;
            if at < data.end && data.end <= self.limit {
                // Nodes that end within what the rest of the pattern could skip count as one size.
                sizes += usize::from(end > self.limit || self.skip(data.end) < end);
                end = data.end;
                if sizes > 2 * (self.atoms.len() - index) + 1 {
                    return Ok(found);
                }
                found.extend(Some(self.tree.node(node)).filter(|node| !node.is_list()).map(Element::Node));
            }
            node += 1;
        }
        found.extend((at < self.limit).then(|| Element::Token(self.tree.token(at))));
        Ok(found)
    }

    fn after(&self, element: &Element, place: Place) -> Place {
        let node = element.node().map_or(place.node, |node| node.index() + 1 + node.data().descendants);
        Place { token: element.token_span().end, node }
    }

    fn one(&mut self, index: usize, name: Option<u32>, place: Place, at: u32) -> Result<Option<u32>, Spent> {
        let mut tried = u32::MAX;
        for element in self.starting_at(index, place, at)? {
            let (tokens, depths) = (at..element.token_span().end, [self.bound.len(), self.captured.len()]);
            if std::mem::replace(&mut tried, tokens.end) == tokens.end {
                continue;
            }
            let end = self.bind(name, tokens.clone(), &[tokens], index + 1, self.after(&element, place))?;
            if end.is_some() && self.is_operand(element)? {
                return Ok(end);
            }
            self.unbind(depths);
        }
        let Some(end) = self.parenthesized(at)? else { return Ok(None) };
        let tokens = at..end;
        self.bind(name, tokens.clone(), &[tokens], index + 1, Place { token: end, ..place })
    }

    /// The end of one node in parentheses that make no node themselves, as those of `coercions` do not.
    fn parenthesized(&mut self, at: u32) -> Result<Option<u32>, Spent> {
        let (mut depth, mut operands) = (0, 0);
        let first = (self.text(at) == b"(").then(|| Element::Token(self.tree.token(at)));
        for sibling in std::iter::successors(first, Element::next_sibling) {
            self.pass(&sibling)?;
            match sibling.token().map(|token| token.text()) {
                _ if sibling.is_trivia() => {}
                Some(b"(") if operands == 0 => depth += 1,
                Some(b")") if operands == 1 && depth == 1 => return Ok(Some(sibling.token_span().end)),
                Some(b")") if operands == 1 => depth -= 1,
                _ if operands == 0 && sibling.node().map_or(sibling.is_named(), |node| !node.is_list()) => operands = 1,
                _ => break,
            }
        }
        Ok(None)
    }

    /// A keyword can be a node's equal, as `true` is, but the `return` of `return (x)` is not.
    fn is_operand(&mut self, element: Element) -> Result<bool, Spent> {
        let Some(parent) = (!element.is_named()).then(|| element.parent()).flatten() else { return Ok(true) };
        self.budget.spend(parent.child_count())?;
        [parent.data().start, parent.data().end].into_iter().for_each(|token| self.look_at(token));
        Ok(self.is_decided.get() && parent.children_in_roles().any(|(child, role)| child == element && role.is_operand))
    }

    /// Takes as few siblings as it can.
    fn many(&mut self, index: usize, name: Option<u32>, place: Place, at: u32) -> Result<Option<u32>, Spent> {
        let has_comma = self.atoms.get(index + 1).is_some_and(|next| next.is(b","));
        for next in index + 1..=index + 1 + usize::from(has_comma) {
            if let end @ Some(_) = self.bind(name, at..at, &[], next, place)? {
                return Ok(end);
            }
        }
        // An indented block has no brackets to stand between, so its statements are meant.
        let tree = self.tree;
        let is_block = |first: &Element| !is_code(&tree.token(first.token_span().start));
        for first in self.starting_at(index, place, at)?.into_iter().filter(|first| !is_block(first)) {
            let (mut elements, mut depth, mut place) = (Vec::new(), 0, place);
            for sibling in std::iter::successors(Some(first), Element::next_sibling) {
                self.pass(&sibling)?;
                let tokens = sibling.token_span();
                depth += sibling.token().map_or(0, |token| nesting(token.text()));
                if depth < 0 || tokens.end > self.limit {
                    break;
                }
                place = self.after(&sibling, place);
                if self.code(tokens.clone()).next().is_none() {
                    continue;
                }
                elements.extend((!is_separator(&sibling)).then(|| tokens.clone()));
                if depth == 0
                    && !elements.is_empty()
                    && let end @ Some(_) = self.bind(name, at..tokens.end, &elements, index + 1, place)?
                {
                    return Ok(end);
                }
            }
        }
        Ok(None)
    }

    /// Goes on at an atom with a name bound to some tokens. A name that is bound already must have equal ones.
    fn bind(
        &mut self,
        name: Option<u32>,
        tokens: Range<u32>,
        elements: &[Range<u32>],
        next: usize,
        place: Place,
    ) -> Result<Option<u32>, Spent> {
        let Some(name) = name else { return self.read(next, place) };
        if let Some(earlier) = self.bound.iter().find(|(own, _)| *own == name).map(|(_, tokens)| tokens.clone()) {
            let mut steps = 0;
            let texts = |tokens| self.code(tokens).map(|token| token.text());
            let is_equal = texts(earlier).inspect(|_| steps += 1).eq(texts(tokens));
            self.budget.spend(steps)?;
            return if is_equal { self.read(next, place) } else { Ok(None) };
        }
        let depths = [self.bound.len(), self.captured.len()];
        self.bound.push((name, tokens));
        let end = self.read(next, place)?;
        match end {
            Some(_) => self.captured.extend(elements.iter().map(|tokens| (name, tokens.clone()))),
            None => self.unbind(depths),
        }
        Ok(end)
    }

    fn unbind(&mut self, [bound, captured]: [usize; 2]) {
        self.bound.truncate(bound);
        self.captured.truncate(captured);
    }
}
