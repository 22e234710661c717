//! The events by which an ordered grammar compares two readings. Each reading is a sequence of events, from left to
//! right, and the one with the lower event at the first difference wins.

use super::rules::{Event, Normal};
use crate::grammar::{Order, Rule};

/// Every token is this event. It is the lowest, so shifting comes before reducing.
pub(crate) const SHIFT: Event = 1;
/// Reductions come after all the links of right-recursive chains, where an LR parser does nothing.
const FIRST_REDUCTION: Event = 1 << 24;

/// Numbers the rules of all categories in turn.
pub(super) struct Events {
    order: Order,
    next: Event,
}

impl Events {
    pub(super) fn new(order: Order) -> Self {
        Self { order, next: SHIFT + 1 }
    }

    /// The events before and after the text of each of a category's rules. One that `is_written` is a rule to an LR parser.
    pub(super) fn of_category(&mut self, rules: &[&Rule], is_written: bool) -> Vec<[Event; 2]> {
        let numbers = self.next..self.next + rules.len() as Event;
        self.next = numbers.end;
        let events = |number| match self.order {
            Order::FirstAlternative if rules.len() > 1 => [number, 0],
            Order::Shift if is_written => [0, FIRST_REDUCTION + number],
            _ => [0, 0],
        };
        numbers.map(events).collect()
    }

    /// Those of a link of a right-recursive chain, and of the chain, given those of the link's rule.
    pub(super) fn of_right_link([before, after]: [Event; 2]) -> [[Event; 2]; 2] {
        [[before, after % FIRST_REDUCTION], [0, after]]
    }

    /// Those of a whole left-recursive chain, if leaving it is a choice beside its links.
    pub(super) fn of_loop(&self, is_lazy: bool) -> Option<[Event; 2]> {
        (self.order == Order::FirstAlternative).then_some([0, if is_lazy { SHIFT } else { Event::MAX }])
    }
}

/// Whether some symbol derives just itself. Such a grammar has no lowest reading.
pub(super) fn has_cycle(normal: &Normal) -> bool {
    let (mut parents, mut missing) = (vec![Vec::new(); normal.reach.len()], vec![0u32; normal.reach.len()]);
    for rule in &normal.units {
        parents[rule.child.index()].push(rule.common.head.index());
        missing[rule.common.head.index()] += 1;
    }
    let mut ready: Vec<usize> = (0..missing.len()).filter(|&symbol| missing[symbol] == 0).collect();
    while let Some(symbol) = ready.pop() {
        for &parent in &parents[symbol] {
            missing[parent] -= 1;
            ready.extend((missing[parent] == 0).then_some(parent));
        }
    }
    missing.iter().any(|&count| count > 0)
}
