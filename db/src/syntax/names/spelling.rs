//! The kinds and the text of a repaired file's tokens, wherever they are.

use std::borrow::Cow;
use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use crate::derive::At;
use crate::grammar::Kind;
use crate::lex::Token;
use crate::measure::{Measurer, Walk};
use crate::syntax::repair::Repaired;
use crate::syntax::tokens::{Origin, Splices, TokenMap, Window};

/// So many leaves stay lexed beside the window.
const PAGES: usize = 4;

/// Some consecutive tokens.
#[derive(Default)]
pub(in crate::syntax) struct Page<'a> {
    first: At,
    /// For each, its index among `tokens`, which has trivia too.
    indexes: Cow<'a, [u32]>,
    tokens: Cow<'a, [Token]>,
    start: u32,
    /// The text from `start` on, once a name has been asked for.
    bytes: Cow<'a, [u8]>,
}

impl<'a> Page<'a> {
    pub(in crate::syntax) fn new(window: &'a Window, map: &'a TokenMap) -> Self {
        let (indexes, tokens) = (Cow::from(&map.tokens[..]), Cow::from(&window.tokens[..]));
        Self { first: map.first, indexes, tokens, start: window.start, bytes: Cow::default() }
    }

    #[inline(always)]
    fn index(&self, at: At) -> Option<usize> {
        self.indexes.get(at.wrapping_sub(self.first) as usize).map(|&index| index as usize)
    }
}

pub(super) struct Speller<'a> {
    repaired: &'a Repaired,
    pub(super) splices: Splices<'a>,
    /// The index of `EOF`.
    last: At,
    /// The page that was used last, and the others. The window's is never dropped.
    page: Page<'a>,
    others: Vec<Page<'a>>,
}

impl<'a> Speller<'a> {
    pub(super) fn new(repaired: &'a Repaired, page: Page<'a>, last: At) -> Self {
        Self { repaired, splices: repaired.splices(), last, page, others: Vec::new() }
    }

    #[inline(always)]
    pub(super) fn kind(&mut self, measurer: &mut Measurer, at: At) -> Kind {
        match self.page.index(at).or_else(|| self.turn_to(measurer, at)) {
            Some(index) => self.page.tokens[index].kind,
            None if at == 0 => Kind::BOF,
            None => Kind::EOF,
        }
    }

    /// A hash of a token's text, unless it has none. It is the same in every run.
    #[inline(always)]
    pub(super) fn name(&mut self, measurer: &mut Measurer, at: At) -> Option<u64> {
        let index = self.page.index(at).or_else(|| self.turn_to(measurer, at))?;
        let Page { tokens, start, bytes, .. } = &mut self.page;
        if bytes.is_empty() {
            *bytes = self.repaired.text.slice(*start..tokens.last()?.end);
        }
        let from = index.checked_sub(1).map_or(0, |before| tokens[before].end.saturating_sub(*start));
        let text = bytes.get(from as usize..tokens[index].end.saturating_sub(*start) as usize)?;
        (!text.is_empty()).then(|| FixedState::default().hash_one(text))
    }

    #[cold]
    fn turn_to(&mut self, measurer: &mut Measurer, at: At) -> Option<usize> {
        if at == 0 || at >= self.last {
            return None;
        }
        let page = match self.others.iter().position(|page| page.index(at).is_some()) {
            Some(found) => self.others.remove(found),
            None => self.lex(measurer, at)?,
        };
        self.others.push(std::mem::replace(&mut self.page, page));
        if self.others.len() > PAGES {
            let oldest = self.others.iter().position(|page| matches!(page.tokens, Cow::Owned(_)))?;
            self.others.remove(oldest);
        }
        self.page.index(at)
    }

    /// The page of the leaf that has a token.
    fn lex(&self, measurer: &mut Measurer, at: At) -> Option<Page<'a>> {
        let (root, Origin::Token(own) | Origin::After(own)) = (&self.repaired.root, self.splices.origin(at));
        let leaf = Walk::new(root).next(measurer, |end| end.token >= own);
        let (place, end) = leaf.map(|(leaf, place)| (place, place.after(leaf).settled)).unwrap_or_default();
        // A token that the layout adds goes with the one before it, which may be in an earlier leaf.
        [place.settled, place.solid.saturating_sub(1)].into_iter().find_map(|start| {
            let mut window = Window::read(measurer, root, start..end.max(start));
            let map = self.splices.apply(&mut window);
            let (indexes, tokens) = (map.tokens.into(), window.tokens.into());
            let page = Page { first: map.first, indexes, tokens, start: window.start, bytes: Cow::default() };
            page.index(at).map(|_| page)
        })
    }
}
