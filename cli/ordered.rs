//! Maps items on several threads and hands the results over in order. It knows nothing of either.

use std::sync::{Mutex, mpsc};

/// How many results each thread may be ahead of the consumer.
const AHEAD: usize = 16;

/// Stops at the first error of `consume`. With one thread, it starts none.
pub(crate) fn map<T, R: Send, E>(
    items: impl Iterator<Item = T> + Send,
    threads: usize,
    work: impl Fn(T) -> R + Sync,
    consume: impl FnMut(R) -> Result<(), E>,
) -> Result<(), E> {
    if threads <= 1 {
        return items.map(work).try_for_each(consume);
    }
    let (items, work) = (&Mutex::new(items.fuse()), &work);
    std::thread::scope(|scope| {
        let (queue, turns) = mpsc::sync_channel(threads * AHEAD);
        for queue in std::iter::repeat_n(queue, threads) {
            // An item and its turn are taken under one lock, so the turns are in the items' order.
            let take = move || {
                let mut items = items.lock().ok()?;
                let (item, (result, turn)) = (items.next()?, mpsc::sync_channel(1));
                queue.send(turn).ok().map(|()| (item, result))
            };
            scope.spawn(move || std::iter::from_fn(take).try_for_each(|(item, result)| result.send(work(item)).ok()));
        }
        // A turn with no result means that its thread panicked, which the scope passes on.
        turns.into_iter().map_while(|turn| turn.recv().ok()).try_for_each(consume)
    })
}
