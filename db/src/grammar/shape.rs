//! Which children a label's nodes can have, as a position automaton, and the role that each child then plays.
//!
//! Roles are worked out from a finished node, so parsing never pays for fields.

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::Category;
use super::schema::Field;

/// A label or a kind of token, in one numbering: the kinds come first.
pub(crate) type TypeId = usize;

/// A child's place in its parent's rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Role {
    pub(crate) field: Option<Field>,
    /// The category of which the child is the whole, unless the rule names a token.
    pub(crate) category: Option<Category>,
    /// Whether a node, or a token other than a terminal, could stand there.
    pub(crate) is_operand: bool,
}

pub(crate) type Roles = SmallVec<[Role; 8]>;

#[derive(Clone, Debug, Default)]
pub(super) struct Position {
    pub(super) takes: FixedBitSet,
    pub(super) role: Role,
    /// Whether punctuation gets the field too.
    pub(super) names_punctuation: bool,
    /// In order of preference.
    pub(super) follow: Vec<u16>,
    pub(super) is_last: bool,
}

/// Position 0 stands before the first child. A shape with no positions fits no children.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shape {
    pub(super) positions: Vec<Position>,
}

impl Shape {
    pub(crate) fn fields(&self) -> impl Iterator<Item = Field> {
        self.positions.iter().filter_map(|position| position.role.field)
    }

    /// Whether a child of this type can be an element of a repetition.
    pub(crate) fn repeats(&self, child: TypeId) -> bool {
        let is_on_cycle = |start: usize| {
            let (mut seen, mut pending) = (FixedBitSet::with_capacity(self.positions.len()), vec![start]);
            while let Some(at) = pending.pop() {
                pending.extend(self.positions[at].follow.iter().map(|&to| usize::from(to)).filter(|&to| !seen.put(to)));
            }
            seen[start]
        };
        (0..self.positions.len()).any(|at| self.positions[at].takes.contains(child) && is_on_cycle(at))
    }

    /// The role of each child, given its type and whether it is punctuation. Children that fit no rule have none.
    ///
    /// `open` says whether children may be missing at the start and at the end. The answer is `None` if it
    /// depends on those.
    pub(crate) fn roles(&self, children: &[(TypeId, bool)], open: [bool; 2]) -> Option<Roles> {
        let mut roles = Roles::from_elem(Role::default(), children.len());
        let Some(Trellis { mut steps, ends }) = self.forwards(children, open[0]) else { return Some(roles) };
        let step = |index: usize| ends[index] as usize..ends[index + 1] as usize;
        let follow = |at: u16| &self.positions[usize::from(at)].follow;
        for index in (0..=children.len()).rev() {
            for at in step(index) {
                let leads_on = steps[at].is_some_and(|own| match index == children.len() {
                    true => open[1] || self.positions[usize::from(own)].is_last,
                    false => steps[step(index + 1)].iter().flatten().any(|next| follow(own).contains(next)),
                });
                steps[at] = steps[at].filter(|_| leads_on);
            }
        }
        let mut before = 0;
        for (index, (role, &(_, is_punctuation))) in roles.iter_mut().zip(children).enumerate() {
            let role_at = |at: u16| {
                let Position { role, names_punctuation, .. } = self.positions[usize::from(at)];
                Role { field: role.field.filter(|_| names_punctuation || !is_punctuation), ..role }
            };
            let viable = &steps[step(index + 1)];
            let chosen = match open == [false; 2] {
                true => follow(before).iter().find(|&&next| viable.contains(&Some(next))),
                false => viable.iter().flatten().next(),
            };
            let Some(&chosen) = chosen else { break };
            (*role, before) = (role_at(chosen), chosen);
            if open != [false; 2] && viable.iter().flatten().any(|&other| role_at(other).field != role.field) {
                return None;
            }
        }
        Some(roles)
    }

    fn forwards(&self, children: &[(TypeId, bool)], is_open: bool) -> Option<Trellis> {
        let firsts = if is_open { self.positions.len() } else { self.positions.len().min(1) };
        let mut steps: SmallVec<_> = (0..firsts as u16).map(Some).collect();
        let mut ends: SmallVec<_> = SmallVec::from_slice(&[0, firsts as u32]);
        for &(child, _) in children {
            let (before, start) = (ends[ends.len() - 2] as usize, steps.len());
            for at in before..start {
                for &next in &self.positions[usize::from(steps[at]?)].follow {
                    if self.positions[usize::from(next)].takes.contains(child) && !steps[start..].contains(&Some(next))
                    {
                        steps.push(Some(next));
                    }
                }
            }
            ends.push((steps.len() > start).then_some(steps.len() as u32)?);
        }
        Some(Trellis { steps, ends })
    }
}

/// The positions that can be reached before the first child and after each one. Dead ends become `None`.
struct Trellis {
    steps: SmallVec<[Option<u16>; 32]>,
    ends: SmallVec<[u32; 16]>,
}
