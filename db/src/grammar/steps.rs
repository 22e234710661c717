//! The automaton that a grammar's paths become. It reads a tree from the root down.

use rkyv::{Archive, Deserialize, Serialize};

use super::words::Word;
use super::{Kind, Label};
use crate::id::id;

/// Bounds the automaton, and the work for each node of a tree.
pub(super) const MAX_STEPS: usize = 1024;

id! {
    /// A step of a path. Those of an earlier declaration are smaller.
    StepId(u16)
}

/// A label or a kind of token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Archive, Serialize, Deserialize)]
pub(crate) struct Subject(u32);

impl From<Label> for Subject {
    fn from(label: Label) -> Self {
        Self(label.0 * 2)
    }
}

impl From<Kind> for Subject {
    fn from(kind: Kind) -> Self {
        Self(u32::from(kind.0) * 2 + 1)
    }
}

impl Subject {
    pub(super) fn label(self) -> Option<Label> {
        self.0.is_multiple_of(2).then_some(Label(self.0 / 2))
    }
}

/// What a declaration says about the end of its path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Archive, Serialize, Deserialize)]
pub(crate) enum Effect {
    /// It names an entry of this kind.
    Entry(Word),
    /// It names what the entry belongs to, where that is not around it.
    Owner,
    /// It is a part of what tells the entry from others of its name.
    Signature,
    /// It holds no entries.
    Opaque,
    Highlight(Option<Word>),
    Fold,
    /// It is a name that is declared with this sort, or is taken to have it.
    Declares(Option<u8>),
    Refers(Option<u8>),
    Scope(bool),
}

impl Effect {
    pub(super) fn is_about_names(self) -> bool {
        matches!(self, Self::Declares(_) | Self::Refers(_) | Self::Scope(_))
    }
}

/// Where a step's node or token must stand. The subjects are sorted.
#[derive(Clone, Debug, Archive, Serialize, Deserialize)]
pub(crate) enum Guard {
    First,
    Last,
    After(Vec<Subject>),
    Before(Vec<Subject>),
}

#[derive(Clone, Debug, Archive, Serialize, Deserialize)]
pub(crate) struct Step {
    /// Sorted.
    pub(crate) subjects: Vec<Subject>,
    pub(crate) guards: Vec<Guard>,
    /// Its node must have a child with a label from each of these.
    pub(crate) children: Vec<Vec<Subject>>,
    /// The steps that a child may take.
    pub(crate) next: Vec<StepId>,
    pub(crate) effect: Effect,
    /// Whether its node is the one that an entry spans, or after which a name is in scope.
    pub(crate) is_origin: bool,
    pub(crate) is_final: bool,
}

#[derive(Clone, Debug, Default, Archive, Serialize, Deserialize)]
pub(crate) struct Paths {
    pub(crate) steps: Vec<Step>,
    /// By subject, the steps that begin a path.
    starts: Vec<Vec<StepId>>,
    /// By label, whether the outline can do without what is beneath it.
    pub(crate) opaque: Vec<bool>,
    /// By kind, the class of a token that no path ends at.
    pub(crate) classes: Vec<Option<Word>>,
    /// Whether the outline is a guess, in which a node takes only its first name.
    pub(crate) is_guessed: bool,
}

impl Paths {
    /// With no steps yet.
    pub(super) fn new(labels: usize, kinds: usize) -> Self {
        Self { starts: vec![Vec::new(); 2 * labels.max(kinds)], opaque: vec![false; labels], ..Self::default() }
    }

    pub(crate) fn starts(&self, subject: Subject) -> &[StepId] {
        self.starts.get(subject.0 as usize).map_or(&[], Vec::as_slice)
    }

    pub(super) fn start(&mut self, id: StepId) {
        for subject in &self.steps[id.index()].subjects {
            self.starts[subject.0 as usize].push(id);
        }
    }

    /// Adds a path without choices or guards, if there is room.
    pub(super) fn add(&mut self, effect: Effect, path: Vec<Vec<Subject>>) {
        let (first, end) = (self.steps.len(), self.steps.len() + path.len());
        if end > 2 * MAX_STEPS {
            return;
        }
        for (index, mut subjects) in (first..).zip(path) {
            subjects.sort_unstable();
            subjects.dedup();
            let (is_origin, is_final) = (index == first, index + 1 == end);
            let next = if is_final { Vec::new() } else { vec![StepId::at(index + 1)] };
            let (guards, children) = Default::default();
            self.steps.push(Step { subjects, guards, children, next, effect, is_origin, is_final });
        }
        self.start(StepId::at(first));
    }
}
