//! The calls of `parsedb.v1.ProjectService`, over the folders that were asked about last.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use parsedb_db::Unit;
use parsedb_db::project::{Fault, Location, Project, Symbol};
use parsedb_proto::v1::{self, project_service_server::ProjectService};
use tonic::{Code, Request};

use super::Documents;
use super::queries::Sent;
use super::ranges::Place;
use crate::server::blocking::{Sink, Stream, streaming};
use crate::server::service::Answer;
use crate::wire::{Wire, missing};
use crate::{Error, Span};

const MAX_PROJECTS: usize = 16;
/// With paths of 4 KiB, they still fit a message.
const ITEMS_PER_MESSAGE: usize = 500;

/// The least recently used first.
type Recent = Vec<(PathBuf, Arc<Project>)>;

#[derive(Clone)]
pub(in crate::server) struct Projects {
    documents: Documents,
    allowed: Arc<[PathBuf]>,
    recent: Arc<Mutex<Recent>>,
}

/// A project, and how a call wants its places.
struct Asked {
    project: Arc<Project>,
    folder: PathBuf,
    unit: Unit,
}

impl Asked {
    fn location(&self, location: &Location) -> v1::FileSpan {
        let path = location.path.strip_prefix(&self.folder).unwrap_or(&location.path).as_os_str().as_bytes().into();
        v1::FileSpan { path, span: Some(Span::new(location.range.clone(), location.positions(self.unit)).encode()) }
    }
}

fn send<T, M>(sink: &Sink<M>, items: &[T], wrap: impl Fn(&[T]) -> M) -> Sent {
    let mut pieces = items.chunks(ITEMS_PER_MESSAGE).chain(items.is_empty().then_some(items));
    Ok(pieces.try_for_each(|some| sink.send(wrap(some))))
}

type Question = fn(&Project, &Path, u32) -> Result<Vec<Location>, parsedb_db::Error>;

impl Projects {
    pub(in crate::server) fn new(documents: Documents, allowed: &[PathBuf]) -> Self {
        Self { documents, allowed: allowed.into(), recent: Arc::default() }
    }

    /// The refusal is the same whether or not the folder exists.
    fn open(&self, written: &str, unit: i32) -> Result<Asked, Error> {
        let is_allowed = |folder: &PathBuf| folder.is_dir() && self.allowed.iter().any(|top| folder.starts_with(top));
        let refuse = || {
            Error::new(Code::PermissionDenied, format!("{written:?} is no folder under the server's --repositories"))
        };
        let folder = Path::new(written).canonicalize().ok().filter(is_allowed).ok_or_else(refuse)?;
        let project = {
            let recent = &mut *self.recent.lock().unwrap_or_else(PoisonError::into_inner);
            let known = recent.iter().position(|(own, _)| *own == folder).map(|index| recent.remove(index).1);
            let project =
                known.unwrap_or_else(|| Project::new(self.documents.db.clone(), vec![folder.clone()], None).into());
            recent.push((folder.clone(), project.clone()));
            recent.drain(..recent.len().saturating_sub(MAX_PROJECTS));
            project
        };
        let workspace = &self.documents.workspace;
        project.set_open(workspace.names().into_iter().filter_map(|name| {
            let inside =
                [Path::new(written), &folder].into_iter().find_map(|top| Path::new(&name).strip_prefix(top).ok())?;
            Some((folder.join(inside), workspace.snapshot(&name).ok()?.version().clone()))
        }));
        Ok(Asked { project, folder, unit: Unit::decode(unit)? })
    }

    fn locate<M: Send + 'static>(
        &self,
        at: Option<v1::FilePlace>,
        question: Question,
        wrap: fn(Vec<v1::FileSpan>) -> M,
    ) -> Answer<Stream<M>> {
        let this = self.clone();
        streaming(move |sink| {
            let v1::FilePlace { folder, unit, path, place } = at.ok_or_else(|| missing("at"))?;
            let asked = this.open(&folder, unit)?;
            let (path, place) =
                (asked.folder.join(OsString::from_vec(path)), Place::decode(place, asked.unit, "at.place")?);
            let found = question(&asked.project, &path, place.exact(asked.project.version(&path)?.text())?)?;
            send(sink, &found, |some| wrap(some.iter().map(|own| asked.location(own)).collect()))
        })
    }
}

#[tonic::async_trait]
impl ProjectService for Projects {
    type IndexProjectStream = Stream<v1::IndexProjectResponse>;

    async fn index_project(&self, request: Request<v1::IndexProjectRequest>) -> Answer<Self::IndexProjectStream> {
        let (this, request) = (self.clone(), request.into_inner());
        streaming(move |sink| {
            let mut total = 0;
            // Other calls wait for the scan, so it does not wait for this client.
            this.open(&request.folder, 0)?.project.refresh(|done, all| {
                total = all as u64;
                if done % 64 == 0 {
                    sink.offer(v1::IndexProjectResponse { done: done as u64, total });
                }
            });
            Ok(sink.send(v1::IndexProjectResponse { done: total, total }))
        })
    }

    type FindSymbolsStream = Stream<v1::FindSymbolsResponse>;

    async fn find_symbols(&self, request: Request<v1::FindSymbolsRequest>) -> Answer<Self::FindSymbolsStream> {
        let (this, v1::FindSymbolsRequest { folder, unit, query, limit }) = (self.clone(), request.into_inner());
        streaming(move |sink| {
            let asked = this.open(&folder, unit)?;
            let found = asked.project.symbols(&query, if limit == 0 { usize::MAX } else { limit as usize })?;
            let encode = |Symbol { name, kind, container, location, .. }: &Symbol| v1::Symbol {
                name: name.clone(),
                kind: kind.as_str().into(),
                container: container.clone(),
                location: Some(asked.location(location)),
            };
            send(sink, &found, |some| v1::FindSymbolsResponse { symbols: some.iter().map(encode).collect() })
        })
    }

    type FindDefinitionsStream = Stream<v1::FindDefinitionsResponse>;

    async fn find_definitions(
        &self,
        request: Request<v1::FindDefinitionsRequest>,
    ) -> Answer<Self::FindDefinitionsStream> {
        self.locate(request.into_inner().at, Project::definitions, |locations| v1::FindDefinitionsResponse {
            locations,
        })
    }

    type FindReferencesStream = Stream<v1::FindReferencesResponse>;

    async fn find_references(&self, request: Request<v1::FindReferencesRequest>) -> Answer<Self::FindReferencesStream> {
        self.locate(request.into_inner().at, Project::references, |locations| v1::FindReferencesResponse { locations })
    }

    type ListFaultsStream = Stream<v1::ListFaultsResponse>;

    async fn list_faults(&self, request: Request<v1::ListFaultsRequest>) -> Answer<Self::ListFaultsStream> {
        let (this, v1::ListFaultsRequest { folder, unit }) = (self.clone(), request.into_inner());
        streaming(move |sink| {
            let asked = this.open(&folder, unit)?;
            let encode = |fault: &Fault| v1::Fault {
                message: fault.message.clone(),
                location: Some(asked.location(&fault.location)),
            };
            send(sink, &asked.project.faults()?, |some| v1::ListFaultsResponse {
                faults: some.iter().map(encode).collect(),
            })
        })
    }
}
