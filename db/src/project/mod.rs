//! The files under some folders, with their symbols, definitions, references and syntax errors.
//!
//! Answers go by names and syntax alone: no import is followed, and no type is known.
//!
//! ```
//! use parsedb_db::Database;
//! use parsedb_db::project::Project;
//!
//! # let scratch = tempfile::tempdir()?;
//! # let folder = scratch.path();
//! std::fs::write(folder.join("shapes.py"), "def area(shape): ...\n")?;
//! std::fs::write(folder.join("main.py"), "print(area(1))\n")?;
//!
//! let project = Project::new(Database::in_memory(), vec![folder.into()], None);
//! assert_eq!(project.symbols("are", 10)?[0].name, "area");
//! assert!(project.definitions(&folder.join("main.py"), 6)?[0].path.ends_with("shapes.py"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod graph;
mod handle;
mod index;
mod location;
mod names;
mod rank;
mod scan;
#[cfg(test)]
mod tests;

pub use handle::Project;
pub use location::{Fault, Location, Symbol};
