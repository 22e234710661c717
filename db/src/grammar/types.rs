//! A schema's labels and kinds as one set of types: what each category can be, and each label's shape.

use std::sync::OnceLock;

use fixedbitset::FixedBitSet;

use super::schema::{Field, Form, Item, Schema, Slot};
use super::shape::{Position, Role, Shape, TypeId};
use super::{Category, Kind, KindClass, KindInfo, Label};

/// The most that a label's rules may come to once their `_` rules are inlined.
const MAX_POSITIONS: usize = 2000;
const MAX_STATES: usize = 20_000;
/// How deep `_` rules are inlined: the first of these that fits. Below that, they admit any children.
const DEPTHS: [usize; 4] = [200, 4, 2, 0];

#[derive(Clone, Debug, Default)]
pub(crate) struct Types {
    /// For each kind, the first with its spelling. They differ for glued and marked tokens.
    spelled: Vec<Kind>,
    /// For each kind, whether it is a symbol or has no bytes.
    is_punctuation: Vec<bool>,
    /// The labels, and the kinds other than terminals and those of layout.
    pub(crate) named: FixedBitSet,
    /// The kinds that stand for declared names, and so for any name in a tree.
    sorts: FixedBitSet,
    forms_of: Vec<Vec<Form>>,
    shapes: Vec<OnceLock<Shape>>,
}

/// A category without the rules that only pass on another.
pub(crate) struct Whole {
    /// The types that can be all of it.
    pub(crate) types: FixedBitSet,
    /// Itself, and the categories that can be all of it.
    pub(crate) categories: Vec<Category>,
    /// The other rules without a label.
    rest: Vec<Form>,
}

impl Types {
    pub(super) fn new(schema: &Schema, kinds: &[KindInfo], labels: usize) -> Self {
        let mut firsts = foldhash::HashMap::default();
        let spelled = kinds.iter().enumerate().map(|(index, info)| match info.class {
            KindClass::Reserved => Kind::at(index),
            class => *firsts.entry((&info.name, class == KindClass::Literal)).or_insert(Kind::at(index)),
        });
        let is_punctuation = |info: &KindInfo| match info.class {
            KindClass::Literal => !info.name.contains(char::is_alphanumeric),
            class => class == KindClass::Unspelled,
        };
        let all = 0..kinds.len() + labels;
        let is_anonymous = |info: &KindInfo| matches!(info.class, KindClass::Literal | KindClass::Unspelled);
        let is_sort = |&id: &usize| id > Kind::UNCLOSED.index() && kinds[id].class == KindClass::Reserved;
        let mut forms_of = vec![Vec::new(); schema.categories.len()];
        schema.forms.iter().for_each(|form| forms_of[form.head.index()].push(*form));
        Self {
            spelled: spelled.collect(),
            is_punctuation: kinds.iter().map(is_punctuation).collect(),
            named: all.filter(|&id| !kinds.get(id).is_some_and(is_anonymous)).collect(),
            sorts: (0..kinds.len()).filter(is_sort).collect(),
            forms_of,
            shapes: vec![OnceLock::new(); labels],
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.spelled.len() + self.shapes.len()
    }

    #[inline]
    pub(crate) fn of_kind(&self, kind: Kind) -> TypeId {
        self.spelled[kind.index()].index()
    }

    #[inline]
    pub(crate) fn of_label(&self, label: Label) -> TypeId {
        self.spelled.len() + label.index()
    }

    pub(crate) fn is_punctuation(&self, id: TypeId) -> bool {
        self.is_punctuation.get(id) == Some(&true)
    }

    pub(crate) fn forms_of(&self, category: Category) -> &[Form] {
        &self.forms_of[category.index()]
    }

    /// The types of token that a tree shows where a rule has this kind.
    pub(crate) fn shown_as(&self, kind: Kind) -> FixedBitSet {
        match self.sorts.contains(kind.index()) {
            true => self.named.ones().take_while(|&id| id < self.spelled.len()).collect(),
            false => [self.of_kind(kind)].into_iter().collect(),
        }
    }

    pub(crate) fn whole(&self, schema: &Schema, category: Category) -> Whole {
        let (mut types, mut rest) = (FixedBitSet::with_capacity(self.len()), Vec::new());
        let (mut categories, mut seen, mut done) = (vec![category], FixedBitSet::with_capacity(self.forms_of.len()), 0);
        seen.insert(category.index());
        while let Some(&next) = categories.get(done) {
            for form in self.forms_of(next) {
                match (form.label, schema.body(form)) {
                    (Some(label), _) => types.insert(self.of_label(label)),
                    (None, &[Slot { item: Item::Token(kind), field: None }]) => types.union_with(&self.shown_as(kind)),
                    (None, &[Slot { item: Item::Category(inner), field: None }]) => {
                        categories.extend((!seen.put(inner.index())).then_some(inner));
                    }
                    _ => rest.push(*form),
                }
            }
            done += 1;
        }
        Whole { types, categories, rest }
    }

    /// Whether an item can yield nothing but terminals and tokens of layout.
    fn is_spelled_out(&self, schema: &Schema, item: Item) -> bool {
        let (mut pending, mut seen) = (vec![item], FixedBitSet::with_capacity(self.forms_of.len()));
        while let Some(item) = pending.pop() {
            match item {
                Item::Token(kind) if self.named.contains(kind.index()) => return false,
                Item::Category(category) if !seen.put(category.index()) => {
                    for form in self.forms_of(category) {
                        if form.label.is_some() {
                            return false;
                        }
                        pending.extend(schema.body(form).iter().map(|slot| slot.item));
                    }
                }
                _ => {}
            }
        }
        true
    }

    pub(crate) fn shape(&self, schema: &Schema, label: Label) -> &Shape {
        self.shapes[label.index()].get_or_init(|| {
            let inline = |depth| {
                let mut inliner = Inliner::new(self, schema, depth);
                let inlined = match label == Label::ROOT && !schema.forms.is_empty() {
                    true => inliner.item(Item::Category(schema.start), None, [START, END]),
                    false => (schema.forms.iter().filter(|form| form.label == Some(label)))
                        .try_for_each(|form| inliner.form(form, None, [START, END])),
                };
                inlined.map(|()| inliner.finish())
            };
            DEPTHS.into_iter().find_map(inline).unwrap_or_default()
        })
    }
}

const START: usize = 0;
const END: usize = 1;

/// A field, and whether punctuation gets it.
type Naming = Option<(Field, bool)>;

#[derive(Clone, Copy)]
enum Move {
    To(usize),
    Take(u16),
}

/// Builds an automaton with empty moves. A category that is being inlined is not inlined again but entered
/// again, which is exact for lists and admits too much only for brackets.
struct Inliner<'t> {
    types: &'t Types,
    schema: &'t Schema,
    moves: Vec<Vec<Move>>,
    /// Each with the state that it leads to.
    positions: Vec<(Position, usize)>,
    open: Vec<(Category, Naming, [usize; 2])>,
    depth: usize,
}

impl<'t> Inliner<'t> {
    fn new(types: &'t Types, schema: &'t Schema, depth: usize) -> Self {
        let (moves, positions) = (vec![Vec::new(); 2], vec![(Position::default(), START)]);
        Self { types, schema, moves, positions, open: Vec::new(), depth }
    }

    fn state(&mut self) -> Option<usize> {
        self.moves.push(Vec::new());
        (self.moves.len() <= MAX_STATES).then_some(self.moves.len() - 1)
    }

    fn form(&mut self, form: &Form, naming: Naming, [mut from, to]: [usize; 2]) -> Option<()> {
        for &Slot { item, field } in self.schema.body(form) {
            let own = field.map(|field| (field, self.types.is_spelled_out(self.schema, item)));
            let next = self.state()?;
            self.item(item, own.or(naming), [from, next])?;
            from = next;
        }
        self.moves[from].push(Move::To(to));
        Some(())
    }

    fn item(&mut self, item: Item, naming: Naming, [from, to]: [usize; 2]) -> Option<()> {
        let category = match item {
            Item::Token(kind) => return self.take(self.types.shown_as(kind), None, naming, [from, to]),
            Item::Category(category) => category,
        };
        let known = self.open.iter().find(|open| (open.0, open.1) == (category, naming)).map(|open| open.2);
        let ends = known.map_or_else(|| Some([self.state()?, self.state()?]), Some)?;
        self.moves[from].push(Move::To(ends[0]));
        self.moves[ends[1]].push(Move::To(to));
        if known.is_some() {
            return Some(());
        }
        let Whole { types, rest, .. } = self.types.whole(self.schema, category);
        let (empty, others): (Vec<Form>, _) = rest.into_iter().partition(|form| self.schema.body(form).is_empty());
        if self.open.len() == self.depth && !others.is_empty() {
            self.take((0..self.types.len()).collect(), None, naming, [ends[0]; 2])?;
            self.moves[ends[0]].push(Move::To(ends[1]));
            return Some(());
        }
        self.open.push((category, naming, ends));
        others.iter().try_for_each(|form| self.form(form, naming, ends))?;
        self.open.pop();
        if !types.is_clear() {
            self.take(types, Some(category), naming, ends)?;
        }
        empty.iter().try_for_each(|form| self.form(form, naming, ends))
    }

    fn take(&mut self, takes: FixedBitSet, category: Option<Category>, naming: Naming, ends: [usize; 2]) -> Option<()> {
        let is_operand = !takes.is_disjoint(&self.types.named);
        let role = Role { field: naming.map(|(field, _)| field), category, is_operand };
        let position = Position { takes, role, names_punctuation: naming.is_some_and(|it| it.1), ..Default::default() };
        self.moves[ends[0]].push(Move::Take(self.positions.len() as u16));
        (self.positions.len() < MAX_POSITIONS).then(|| self.positions.push((position, ends[1])))
    }

    /// Removes the empty moves.
    fn finish(self) -> Shape {
        let complete = |(mut position, state): (Position, usize)| {
            let (mut pending, mut seen) = (vec![Move::To(state)], FixedBitSet::with_capacity(self.moves.len()));
            while let Some(next) = pending.pop() {
                match next {
                    Move::Take(taken) => position.follow.push(taken),
                    Move::To(state) if !seen.put(state) => pending.extend(self.moves[state].iter().rev()),
                    Move::To(_) => {}
                }
            }
            Position { is_last: seen[END], ..position }
        };
        Shape { positions: self.positions.into_iter().map(complete).collect() }
    }
}
