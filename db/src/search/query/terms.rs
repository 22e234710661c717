//! A query as it is matched.

use fixedbitset::FixedBitSet;
use regex::bytes::Regex;

use crate::grammar::Field;

/// One of a query's patterns.
pub(super) struct Clause {
    pub(super) term: Term,
    pub(super) predicates: Vec<Predicate>,
}

/// Something that matches a run of siblings.
#[derive(Clone)]
pub(super) struct Term {
    pub(super) shape: Shape,
    pub(super) captures: Vec<u32>,
    /// Whether it has `?` or `*`, and whether `*` or `+`.
    pub(super) is_optional: bool,
    pub(super) repeats: bool,
    /// Whether no named sibling may stand between it and the term before, or before it if it is the first.
    pub(super) is_anchored: bool,
}

#[derive(Clone)]
pub(super) enum Shape {
    Element(Test, Sequence),
    Choice(Vec<Term>),
    Group(Sequence),
}

#[derive(Clone, Default)]
pub(super) struct Sequence {
    pub(super) terms: Vec<Term>,
    /// Whether no named sibling may come after it.
    pub(super) is_anchored: bool,
    /// The fields that no child may have.
    pub(super) absent: Vec<Field>,
}

/// What one node or token must be.
#[derive(Clone, Default)]
pub(super) struct Test {
    pub(super) types: FixedBitSet,
    pub(super) field: Option<Field>,
    /// For a supertype: the categories that a token must stand for in its parent's rule.
    pub(super) categories: Option<FixedBitSet>,
    pub(super) is_missing: bool,
}

pub(super) struct Predicate {
    pub(super) capture: u32,
    pub(super) check: Check,
    pub(super) is_negated: bool,
    /// Whether one of the capture's elements is enough.
    pub(super) is_any: bool,
}

pub(super) enum Check {
    /// The text is one of these.
    Among(Vec<Vec<u8>>),
    /// The text is that of another capture.
    Equals(u32),
    Matches(Regex),
    /// An ancestor, or a descendant, matches one of these.
    Inside(Vec<Term>),
    Has(Vec<Term>),
}

impl Term {
    pub(super) fn new(shape: Shape) -> Self {
        Self { shape, captures: Vec::new(), is_optional: false, repeats: false, is_anchored: false }
    }

    /// Calls `visit` with each test of the siblings that it matches, and not with those of their children.
    pub(super) fn each_test(&self, visit: &mut dyn FnMut(&Test)) {
        match &self.shape {
            Shape::Element(test, _) => visit(test),
            Shape::Choice(terms) | Shape::Group(Sequence { terms, .. }) => {
                terms.iter().for_each(|t| t.each_test(visit))
            }
        }
    }

    pub(super) fn set_field(&mut self, field: Field) {
        match &mut self.shape {
            Shape::Element(test, _) => test.field = test.field.or(Some(field)),
            Shape::Choice(terms) | Shape::Group(Sequence { terms, .. }) => {
                terms.iter_mut().for_each(|t| t.set_field(field))
            }
        }
    }

    pub(super) fn needs_roles(&self) -> bool {
        let mut needs = false;
        self.each_test(&mut |test| needs |= test.field.is_some() || test.categories.is_some());
        needs
    }

    /// Whether it always matches one element, whatever its siblings are.
    pub(super) fn is_single(&self) -> bool {
        !(self.is_optional || self.repeats || self.is_anchored)
            && match &self.shape {
                Shape::Element(..) => true,
                Shape::Choice(terms) => terms.iter().all(Self::is_single),
                Shape::Group(Sequence { terms, is_anchored, .. }) => {
                    terms.len() == 1 && !is_anchored && terms[0].is_single()
                }
            }
    }

    /// Whether it asks about more than the types and roles of what it matches.
    pub(super) fn reads_children(&self) -> bool {
        match &self.shape {
            Shape::Element(_, inner) => !inner.terms.is_empty() || !inner.absent.is_empty(),
            Shape::Choice(terms) | Shape::Group(Sequence { terms, .. }) => terms.iter().any(Self::reads_children),
        }
    }

    pub(super) fn has_captures(&self) -> bool {
        let (Shape::Element(_, Sequence { terms, .. }) | Shape::Choice(terms) | Shape::Group(Sequence { terms, .. })) =
            &self.shape;
        !self.captures.is_empty() || terms.iter().any(Self::has_captures)
    }
}
