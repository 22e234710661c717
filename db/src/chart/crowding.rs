//! Says which categories make a chart grow with the square of its tokens. Only a refusal asks.

use std::cmp::Reverse;

use foldhash::{HashMap, HashSet};

use super::bits::symbols;
use super::operations::Operations;
use super::reduce::Chart;
use super::rules::Symbol;
use crate::grammar::Kind;

/// A symbol is to blame if it has so many items for each place where one starts, and for each where one ends.
const CROWD: usize = 6;

/// The items of one symbol.
#[derive(Default)]
struct Spans {
    count: usize,
    starts: HashSet<u32>,
    ends: HashSet<u32>,
}

/// The indexes in `Normal::names` of the categories that can start and end at many places among some tokens, the
/// worst first, and the token that most often follows them.
pub(crate) fn crowding(ops: &mut Operations, kinds: &[Kind]) -> Option<(Vec<usize>, Kind)> {
    let mut chart = Chart::default();
    chart.lattice.push_tokens(kinds);
    // What was closed before an overflow says as much.
    _ = chart.close(ops);
    ops.memo.with_algebra(|algebra| {
        let (normal, index, closure) = (&algebra.tables.normal, &algebra.tables.index, &chart.closure);
        // A symbol that only passes others on is not to blame for them.
        let joined: HashSet<Symbol> = normal.binaries.iter().map(|rule| rule.common.head).collect();
        let mut all = HashMap::<Symbol, Spans>::default();
        for to in 1..closure.sets.len() as u32 {
            for item in closure.ending_at(to).map(|item| closure.items[item as usize]) {
                for symbol in symbols(algebra.get(item.set)).filter(|symbol| joined.contains(symbol)) {
                    let spans = all.entry(symbol).or_default();
                    spans.count += 1;
                    spans.starts.insert(item.from);
                    spans.ends.insert(to);
                }
            }
        }
        all.retain(|_, spans| spans.count >= CROWD * spans.starts.len().max(spans.ends.len()));
        let mut pending = Vec::from_iter(all.keys().copied());
        pending.sort_by_key(|symbol| (all[symbol].count, Reverse(*symbol)));
        let worst = *pending.last()?;
        let named: HashMap<Symbol, usize> = normal.names.iter().map(|(symbol, _)| *symbol).zip(0..).collect();
        let (mut seen, mut names) = (HashSet::default(), Vec::new());
        while let Some(symbol) = pending.pop() {
            match named.get(&symbol) {
                _ if !seen.insert(symbol) => {}
                Some(&name) => names.push(name),
                None => {
                    let binaries =
                        index.by_left.of(symbol).iter().chain(index.by_right.of(symbol)).map(|rule| rule.head);
                    let units =
                        index.units_by_child.of(symbol).iter().map(|&rule| normal.units[rule as usize].common.head);
                    pending.extend(binaries.chain(units).rev());
                }
            }
        }
        let mut followers = vec![0; normal.kinds.into()];
        for &end in &all.get(&normal.names[*names.first()?].0).unwrap_or(&all[&worst]).ends {
            followers[chart.lattice.vertices[end as usize].after.index()] += 1;
        }
        Some((names, Kind::at((0..followers.len()).max_by_key(|&kind| followers[kind])?)))
    })
}
