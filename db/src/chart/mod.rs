//! Chart fragments, and the one operation that joins them. It knows token kinds only: no text and
//! no disk. `tests.rs` has worked examples, and docs/architecture.md the glossary.

mod algebra;
mod bits;
mod census;
mod classes;
mod closure;
mod completion;
mod crowding;
mod empty;
mod fragment;
mod index;
mod lattice;
mod masks;
mod memo;
mod normal;
mod operations;
mod order;
mod reach;
mod reduce;
mod results;
mod route;
mod rules;
mod runner;
mod sets;
mod tables;
#[cfg(test)]
mod tests;
mod ways;
mod yields;

pub(crate) use algebra::Source;
pub(crate) use census::Product;
pub(crate) use closure::Split;
pub(crate) use crowding::crowding;
pub(crate) use fragment::{Fragment, FragmentRecord};
pub(crate) use lattice::Mark;
pub(crate) use memo::{Memo, MemoRecord};
pub(crate) use normal::normalize;
pub(crate) use operations::Operations;
pub(crate) use order::SHIFT;
pub(crate) use reduce::Chart;
pub(crate) use route::Route;
pub(crate) use rules::{Action, Chain, Event, Normal, Omitted, Reach, Role, Symbol, Unit};
pub(crate) use runner::{Expectation, FAMILIAR, Runner};
pub(crate) use tables::Tables;
pub(crate) use ways::{Way, keep_earliest};
