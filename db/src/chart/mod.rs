//! Chart fragments, and the one operation that joins them. It knows token kinds only: no text and
//! no disk.

mod algebra;
mod bits;
mod cells;
mod census;
mod closure;
mod completion;
mod fragment;
mod lattice;
mod masks;
mod memo;
mod normal;
mod reach;
mod recent;
mod reduce;
mod route;
mod runner;
mod tables;

pub(crate) use algebra::SetId;
pub(crate) use cells::Cells;
pub(crate) use census::Product;
pub(crate) use closure::{Closure, Made};
pub(crate) use fragment::{Fragment, FragmentRecord};
pub(crate) use lattice::{Lattice, Mark};
pub(crate) use memo::{Memo, MemoRecord};
pub(crate) use normal::normalize;
pub(crate) use recent::Recent;
pub(crate) use reduce::Reducer;
pub(crate) use route::{Route, Routes};
pub(crate) use runner::{Expectation, Runner};
pub(crate) use tables::{Action, Chain, Normal, Omitted, Reach, Role, Symbol, Tables, Unit};
