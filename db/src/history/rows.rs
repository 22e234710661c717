//! Deals out rows of jobs, each of which is cheapest right after the one before it in its row.
//! It knows nothing of the jobs.

use std::collections::VecDeque;

use parking_lot::Mutex;

/// A shorter rest of a row is not worth the fresh start that its second half would need.
const SHORTEST_SPLIT: usize = 6;

pub(super) struct Rows<T>(Mutex<State<T>>);

struct State<T> {
    waiting: Vec<VecDeque<T>>,
    /// What is left of the row that each thread has.
    hands: Vec<VecDeque<T>>,
}

impl<T> Rows<T> {
    /// The last rows are dealt first.
    pub(super) fn new(rows: impl Iterator<Item = Vec<T>>, hands: usize) -> Self {
        let waiting = rows.filter(|row| !row.is_empty()).map(VecDeque::from).collect();
        Self(Mutex::new(State { waiting, hands: (0..hands).map(|_| VecDeque::new()).collect() }))
    }

    /// Once no row is waiting, a thread takes half of another's, so that one costly row does not
    /// leave the others idle.
    pub(super) fn next(&self, hand: usize) -> Option<T> {
        let State { waiting, hands } = &mut *self.0.lock();
        if hands[hand].is_empty() {
            hands[hand] = waiting.pop().or_else(|| {
                let longest = hands.iter_mut().max_by_key(|row| row.len()).filter(|row| row.len() >= SHORTEST_SPLIT)?;
                Some(longest.split_off(longest.len() / 2))
            })?;
        }
        hands[hand].pop_front()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_idle_thread_takes_the_second_half_of_a_long_row() {
        let rows = Rows::new([vec![100], (0..11).collect()].into_iter(), 2);
        assert_eq!(rows.next(0), Some(0));
        let [idle, busy] = [1, 0].map(|hand| std::iter::from_fn(|| rows.next(hand)).collect::<Vec<_>>());
        assert_eq!((idle, busy), (vec![100, 6, 7, 8, 9, 10], vec![1, 2, 3, 4, 5]));
    }
}
