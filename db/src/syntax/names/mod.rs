//! Lets declared names settle ambiguity, as a grammar's `declares`, `refers`, `scope` and `reread`
//! ask. It knows no language, and changes no chart of the text.
//!
//! The tree is first derived by the rule for ambiguity: the *guess*. Its *mentions* of names are
//! then followed from left to right. Where a *unit*, the text of a `reread` category, takes a name
//! for what it is not, the unit is derived again with that token's kind replaced. For a range, the
//! units outside it are left unread until a use needs them, and their mentions are kept by content.

mod context;
mod guards;
mod lister;
mod mention;
mod resolve;
mod scopes;
mod source;
mod spelling;
mod splice;
mod summary;
mod usage;

pub(crate) use resolve::Rereading;
pub(super) use spelling::Page;
pub(super) use usage::Usage;
