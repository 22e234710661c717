//! Finds the mistake in a pattern that nothing can match: one that is no sentential form of any category.
//!
//! It is Earley's recognizer over the schema, in which a metavariable stands for any symbol.

use foldhash::{HashMap, HashSet};

use super::atoms::{Atom, Piece, nesting};
use crate::grammar::{Category, Form, Item, Kind, KindClass, Layout, Lines, Modes, Vocabulary};
use crate::measure::Compiled;
use crate::search::fault::Fault;
use crate::syntax::quote_str;

/// A pattern that takes more items than this to check gets the benefit of the doubt.
const MAX_ITEMS: usize = 500_000;

/// A form, how many of its slots have been read, and the set in which it began.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Dotted<'g>(&'g Form, u32, u32);

struct Recognizer<'g> {
    vocabulary: &'g Vocabulary,
    layout: &'g Layout,
    sets: Vec<Vec<Dotted<'g>>>,
    /// By set, the items that wait for a category.
    waiting: HashMap<(u32, Category), Vec<Dotted<'g>>>,
    items: usize,
}

pub(super) fn check(compiled: &Compiled, atoms: &[Atom], code: &str) -> Result<(), Fault> {
    let vocabulary = &*compiled.vocabulary;
    let mut recognizer =
        Recognizer { vocabulary, layout: &compiled.layout, sets: Vec::new(), waiting: HashMap::default(), items: 0 };
    recognizer.close(vocabulary.schema.forms.iter().map(|form| Dotted(form, 0, 0)).collect(), false);
    for atom in atoms {
        let last = recognizer.sets.iter().last().into_iter().flatten();
        let is_sequence = matches!(atom.piece, Piece::Many(_));
        let moved = |&Dotted(form, dot, origin): &_| match recognizer.next(form, dot) {
            _ if is_sequence => Some(Dotted(form, dot, origin)),
            next => recognizer.takes(next?, &atom.piece).then_some(Dotted(form, dot + 1, origin)),
        };
        let seeds = Vec::from_iter(last.filter_map(moved));
        if seeds.is_empty() {
            let found = match &atom.piece {
                Piece::Token(_, text) => quote_str(&code[atom.at..atom.at + text.len()]),
                _ => "a metavariable".into(),
            };
            return Err(Fault::new(atom.at, format!("no rule has {found} at this place")));
        }
        if recognizer.close(seeds, is_sequence).is_none() {
            return Ok(());
        }
    }
    // A statement may go without its semicolon.
    let ends = |dotted: &Dotted| matches!(recognizer.next(dotted.0, dotted.1), Some(Item::Token(kind)) if recognizer.name(kind) == ";");
    let last = &recognizer.sets[atoms.len()];
    let ended =
        last.iter().filter(|dotted| ends(dotted)).map(|&Dotted(form, dot, origin)| Dotted(form, dot + 1, origin));
    let is_known = recognizer.close(ended.collect(), false).is_some();
    let is_whole = |dotted: &Dotted| dotted.2 == 0 && recognizer.next(dotted.0, dotted.1).is_none();
    match !is_known || recognizer.sets[atoms.len()..].iter().flatten().any(is_whole) {
        true => Ok(()),
        false => Err(Fault::new(code.trim_end().len(), "the pattern ends in the middle of a rule")),
    }
}

impl<'g> Recognizer<'g> {
    fn next(&self, form: &Form, dot: u32) -> Option<Item> {
        self.vocabulary.schema.body(form).get(dot as usize).map(|slot| slot.item)
    }

    fn name(&self, kind: Kind) -> &str {
        &self.vocabulary.kinds[kind.index()].name
    }

    fn takes(&self, item: Item, piece: &Piece) -> bool {
        let (types, contextual) = (self.vocabulary.types(), &self.vocabulary.schema.contextual);
        match (item, piece) {
            (Item::Token(own), &Piece::Token(kind, _)) => {
                types.shown_as(own).contains(kind.index()) || contextual.contains(&[kind, own])
            }
            (Item::Token(own), _) => types.named.contains(own.index()),
            (Item::Category(_), piece) => !matches!(piece, Piece::Token(..)),
        }
    }

    /// Whether the layout can supply a token, which a pattern then need not have.
    fn is_implied(&self, kind: Kind) -> bool {
        self.vocabulary.kinds[kind.index()].class == KindClass::Unspelled
            || self.layout.modes.iter().flat_map(Modes::inserted).any(|inserted| inserted == kind)
            || match &self.layout.lines {
                Lines::Semicolons(mark) => kind == *mark,
                Lines::Offside(offside) => {
                    kind == offside.separator || offside.braces.is_some_and(|b| b.contains(&kind))
                }
                _ => false,
            }
    }

    /// Adds the set that grows from some items. After a sequence, any symbol but a bracket may have been read.
    fn close(&mut self, mut pending: Vec<Dotted<'g>>, is_sequence: bool) -> Option<()> {
        let (here, mut set) = (self.sets.len() as u32, Vec::<Dotted>::new());
        let mut seen = HashSet::default();
        let mut completed = HashSet::default();
        while let Some(dotted @ Dotted(form, dot, origin)) = pending.pop() {
            if !seen.insert(dotted) {
                continue;
            }
            set.push(dotted);
            self.items = Some(self.items + 1).filter(|&items| items < MAX_ITEMS)?;
            let is_skipped = match self.next(form, dot) {
                Some(Item::Token(kind)) => {
                    self.is_implied(kind) || is_sequence && nesting(self.name(kind).as_bytes()) == 0
                }
                Some(Item::Category(category)) => {
                    let waiting = self.waiting.entry((here, category)).or_default();
                    waiting.push(dotted);
                    if waiting.len() == 1 {
                        pending.extend(
                            self.vocabulary.types().forms_of(category).iter().map(|form| Dotted(form, 0, here)),
                        );
                    }
                    is_sequence || completed.contains(&(category, here))
                }
                None if completed.insert((form.head, origin)) => {
                    let waiting = self.waiting.get(&(origin, form.head)).map_or(&[][..], Vec::as_slice);
                    self.items += waiting.len() / 8;
                    pending.extend(waiting.iter().map(|&Dotted(form, dot, origin)| Dotted(form, dot + 1, origin)));
                    false
                }
                None => false,
            };
            pending.extend(is_skipped.then_some(Dotted(form, dot + 1, origin)));
        }
        self.sets.push(set);
        Some(())
    }
}
