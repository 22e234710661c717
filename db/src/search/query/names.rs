//! What the names in a query mean in a grammar.

use fixedbitset::FixedBitSet;

use super::terms::Test;
use crate::grammar::{Category, Field, Kind, KindClass, Label, Vocabulary};
use crate::search::fault::Fault;

#[derive(Clone, Copy)]
pub(super) struct Names<'g>(pub(super) &'g Vocabulary);

impl<'g> Names<'g> {
    fn kinds(self, is_literal: bool) -> impl Iterator<Item = (usize, &'g str)> {
        let kinds = self.0.kinds.iter().enumerate().filter(move |&(id, _)| self.0.is_shown(Kind::at(id)));
        kinds
            .filter(move |(_, info)| (info.class == KindClass::Literal) == is_literal)
            .map(|(id, info)| (id, &*info.name))
    }

    fn labels_and_kinds(self) -> impl Iterator<Item = (usize, &'g str)> {
        let labels = self.0.labels.iter().enumerate();
        labels.map(move |(id, info)| (self.0.types().of_label(Label::at(id)), &*info.name)).chain(self.kinds(false))
    }

    /// `_`, or `(_)` if it must be named. Whitespace is neither.
    pub(super) fn any(self, is_named: bool) -> Test {
        let mut types: FixedBitSet =
            if is_named { self.0.types().named.clone() } else { (0..self.0.types().len()).collect() };
        types.remove(Kind::SPACE.index());
        Test { types, ..Test::default() }
    }

    /// A label or a kind of token, or else a category.
    pub(super) fn named(self, at: usize, name: &str) -> Result<Test, Fault> {
        let types: FixedBitSet = self.labels_and_kinds().filter(|(_, own)| *own == name).map(|(id, _)| id).collect();
        if !types.is_clear() {
            return Ok(Test { types, ..Test::default() });
        }
        self.category(name).ok_or_else(|| {
            let categories = self.0.schema.categories.iter().map(|name| &**name);
            Fault::unknown(
                at,
                "label, token or category",
                name,
                self.labels_and_kinds().map(|it| it.1).chain(categories),
            )
        })
    }

    /// What can be the whole of a category, at any of its precedence levels.
    pub(super) fn category(self, name: &str) -> Option<Test> {
        let (schema, mut types) = (&self.0.schema, FixedBitSet::new());
        let is_own = |category: &Category| schema.categories[category.index()] == name;
        let mut categories = FixedBitSet::with_capacity(schema.categories.len());
        for category in (0..schema.categories.len()).map(Category::at) {
            let whole = self.0.types().whole(schema, category);
            categories.set(category.index(), whole.categories.iter().any(is_own));
            if is_own(&category) {
                types.union_with(&whole.types);
            }
        }
        (!categories.is_clear()).then(|| Test { types, categories: Some(categories), ..Test::default() })
    }

    /// A keyword or a symbol, or the pieces of a split one.
    pub(super) fn terminal(self, at: usize, text: &str) -> Result<Vec<Test>, Fault> {
        let split = self.0.schema.splits.iter().find(|(own, _)| own == text);
        let ids = match (split, self.kinds(true).find(|(_, own)| *own == text)) {
            (Some((_, pieces)), _) => pieces.iter().map(|piece| piece.index()).collect(),
            (None, Some((id, _))) => vec![id],
            (None, None) => return Err(Fault::unknown(at, "keyword or symbol", text, self.kinds(true).map(|it| it.1))),
        };
        Ok(ids.into_iter().map(|id| Test { types: [id].into_iter().collect(), ..Test::default() }).collect())
    }

    pub(super) fn field(self, at: usize, name: &str) -> Result<Field, Fault> {
        let known = self.0.schema.fields.iter().map(|name| &**name);
        self.0.schema.field(name).ok_or_else(|| Fault::unknown(at, "field", name, known))
    }

    /// Refuses a field that none of a test's labels has, since it would silently match nothing.
    pub(super) fn check_field(self, at: usize, parent: &Test, field: Field) -> Result<(), Fault> {
        let labels = parent.types.ones().filter_map(|id| id.checked_sub(self.0.kinds.len())).map(Label::at);
        let mut own = Vec::new();
        for other in labels.flat_map(|label| self.0.shape(label).fields()) {
            if other == field {
                return Ok(());
            }
            own.push(format!("`{}`", self.0.schema.fields[other.index()]));
        }
        own.sort();
        own.dedup();
        let (name, own) =
            (&self.0.schema.fields[field.index()], if own.is_empty() { "none".into() } else { own.join(", ") });
        Err(Fault::new(at, format!("this node has no field `{name}`; it has {own}")))
    }
}
