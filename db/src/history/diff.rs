//! The net change between two revisions, or between one and the work tree. It walks no history.

use gix::ObjectId;

use super::analyst::Analyst;
use super::changes::ChangedFile;
use super::git::{Graph, Pathspecs, Repository, Revisions};
use super::{Diff, DiffRequest, Summary};
use crate::{Database, Error};

pub(super) fn diff(db: &Database, request: &DiffRequest) -> Result<Diff, Error> {
    let repository = Repository::open(&request.repository, request.confined_to.as_deref(), db.inner.cache_bytes / 8)?;
    let mut graph = Graph::new(&repository);
    let mut revisions = Revisions::new(&mut graph);
    let (ends, pathspecs) = revisions.each(&request.revisions, &request.pathspecs, Revisions::ends)?;
    let mut ends: Vec<[ObjectId; 2]> = ends.concat();
    if ends.is_empty() {
        ends = revisions.ends("HEAD")?;
    }
    let pathspecs = Pathspecs::new(&repository, &pathspecs)?;
    let differences = match ends[..] {
        [[_, old]] => repository.differences_on_disk(&pathspecs, old)?,
        [[_, old], [_, new]] => repository.differences(&pathspecs, [Some(old), Some(new)])?,
        _ => return Err(Error::Invalid(format!("a diff compares two revisions, and these are {}", ends.len()))),
    };
    let (analyst, mut summary) = (Analyst::new(db, graph, request.grammar.as_ref(), false, false)?, Summary::default());
    let plan = analyst.planner.side(differences, &mut summary)?.into_plan();
    let mut changes = analyst.carry_out(vec![plan], &mut summary).pop().unwrap_or_default();
    summary.add(&changes.count());
    request.symbol.iter().for_each(|symbol| changes.keep_named(symbol));
    let files = changes.files.into_iter().map(ChangedFile::report).collect();
    Ok(Diff { old: ends[0][0].to_string(), new: ends.get(1).map(|[id, _]| id.to_string()), files, summary })
}
