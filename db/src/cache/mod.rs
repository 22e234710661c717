//! The one layer that decides what is looked up, kept in memory and written to the store, under one
//! budget. It knows nothing of what the values are or how they are computed.

mod bounded;
mod layer;
mod policy;
mod records;

pub(crate) use bounded::{Bounded, Heap, bounded};
pub(crate) use layer::{Cache, Id, Table};
pub(crate) use policy::{Policy, Retention};
pub(crate) use records::Record;
