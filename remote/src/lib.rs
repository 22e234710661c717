//! The tier that parsedb's stores share between machines: a bucket of S3, or a folder. It moves files,
//! and knows nothing of what is in them.
//!
//! ```
//! use parsedb_db::Options;
//! use parsedb_remote::Bucket;
//!
//! # let scratch = tempfile::tempdir()?;
//! # let (here, there) = (scratch.path().join("here"), scratch.path().join("there"));
//! # let url = &format!("file://{}/shared", scratch.path().display());
//! // The URL is s3://BUCKET/PREFIX or file:///FOLDER.
//! let db = Options::default().store(here).remote(Bucket::open(url)?).open()?;
//! db.parse(&db.grammar("json")?, "[1, 2, 3]")?;
//! db.flush()?;
//!
//! // On another machine:
//! let db = Options::default().store(there).remote(Bucket::open(url)?.read_only()).open()?;
//! assert_eq!(db.parse(&db.grammar("json")?, "[1, 2, 3]")?.work().lexed_bytes, 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod connect;
mod failure;
mod prune;

use std::ops::Range;
use std::sync::{Arc, mpsc};
use std::time::Duration;
use std::{fmt, io};

use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::path::Path;
use object_store::{ObjectMeta, ObjectStore, ObjectStoreExt};
use parsedb_db::Remote;
use tokio::runtime::Runtime;

pub use prune::Pruned;

const REQUESTS_AT_ONCE: usize = 32;
/// A longer listing is refused, which bounds its memory.
const MAX_LISTED: usize = 1_000_000;

/// A bucket with a prefix, or a folder, to pass to [`Options::remote`](parsedb_db::Options::remote).
pub struct Bucket {
    url: String,
    prefix: Path,
    /// Or what is wrong with the variables. That is the remote's failure, and not the job's.
    client: Result<Arc<dyn ObjectStore>, String>,
    is_writable: bool,
    /// Its own, so that calls may come from any thread, in another runtime or not. Dropping takes it.
    runtime: Option<Runtime>,
}

impl Bucket {
    /// Opens `s3://BUCKET/PREFIX` or `file:///FOLDER`, with the `AWS_*` variables of this process. It
    /// makes no request, and fails for a malformed URL.
    ///
    /// If the process has no default provider of cryptography for rustls, S3 installs ring as that.
    pub fn open(url: &str) -> io::Result<Self> {
        let text = |(name, value): (std::ffi::OsString, std::ffi::OsString)| {
            name.into_string().ok().zip(value.into_string().ok())
        };
        Self::open_with(url, std::env::vars_os().filter_map(text))
    }

    /// Like [`open`](Self::open), with these `AWS_*` variables in place of the process's.
    pub fn open_with(url: &str, variables: impl IntoIterator<Item = (String, String)>) -> io::Result<Self> {
        let (prefix, client) = connect::connect(url, variables)?;
        let mut runtime = tokio::runtime::Builder::new_multi_thread();
        let runtime = runtime.worker_threads(1).thread_name("parsedb-bucket").enable_all().build()?;
        Ok(Self { url: url.to_owned(), prefix, client, is_writable: true, runtime: Some(runtime) })
    }

    /// The same bucket, to which nothing is uploaded and from which nothing is deleted.
    pub fn read_only(mut self) -> Self {
        self.is_writable = false;
        self
    }

    fn path(&self, relative: &str) -> Path {
        self.prefix.parts().chain(Path::from(relative).parts()).collect()
    }

    fn run<T, F>(&self, timeout: Duration, job: impl FnOnce(Arc<dyn ObjectStore>) -> F) -> io::Result<T>
    where
        T: Send + 'static,
        F: Future<Output = object_store::Result<T>> + Send + 'static,
    {
        let job = job(self.client.clone().map_err(io::Error::other)?);
        let (reply, answer) = mpsc::sync_channel(1);
        let task = self.runtime.as_ref().map(|runtime| runtime.spawn(async move { _ = reply.send(job.await) }));
        let result = answer.recv_timeout(timeout);
        task.inspect(|task| task.abort());
        match result {
            Ok(result) => result.map_err(failure::describe),
            Err(mpsc::RecvTimeoutError::Timeout) => Err(io::Error::new(io::ErrorKind::TimedOut, "it is too slow")),
            Err(mpsc::RecvTimeoutError::Disconnected) => Err(io::Error::other("the client failed")),
        }
    }

    /// All the files under a path.
    fn objects(&self, path: Path, timeout: Duration) -> io::Result<Vec<ObjectMeta>> {
        let objects: Vec<_> = self.run(timeout, |client| client.list(Some(&path)).take(MAX_LISTED).try_collect())?;
        match objects.len() {
            MAX_LISTED => Err(io::Error::other(format!("it has over {MAX_LISTED} files"))),
            _ => Ok(objects),
        }
    }

    fn check_writable(&self) -> io::Result<()> {
        let refusal = || io::Error::new(io::ErrorKind::PermissionDenied, "it was opened read-only");
        self.is_writable.then_some(()).ok_or_else(refusal)
    }

    fn delete_all(&self, paths: Vec<Path>, timeout: Duration) -> io::Result<()> {
        self.check_writable()?;
        self.run(timeout, |client| {
            let results = client.delete_stream(stream::iter(paths).map(Ok).boxed());
            results.map(failure::unless_absent).try_for_each(|_| async { Ok(()) })
        })
    }
}

impl Remote for Bucket {
    fn list(&self, folder: &str, timeout: Duration) -> io::Result<Vec<(String, u64)>> {
        let objects = self.objects(self.path(folder), timeout)?;
        Ok(objects.iter().filter_map(|object| Some((object.location.filename()?.to_owned(), object.size))).collect())
    }

    fn read(&self, parts: &[(&str, Range<u64>)], timeout: Duration) -> io::Result<Vec<Option<Vec<u8>>>> {
        let parts: Vec<_> = parts.iter().map(|(path, range)| (self.path(path), range.clone())).collect();
        self.run(timeout, |client| {
            let read = move |(path, range): (Path, Range<u64>)| {
                let client = client.clone();
                async move { failure::unless_absent(client.get_range(&path, range).await.map(Vec::from)) }
            };
            stream::iter(parts).map(read).buffered(REQUESTS_AT_ONCE).try_collect()
        })
    }

    fn write(&self, path: &str, bytes: Vec<u8>, timeout: Duration) -> io::Result<()> {
        self.check_writable()?;
        let path = self.path(path);
        self.run(timeout, |client| async move { client.put(&path, bytes.into()).await.map(drop) })
    }

    fn delete(&self, paths: &[String], timeout: Duration) -> io::Result<()> {
        self.delete_all(paths.iter().map(|path| self.path(path)).collect(), timeout)
    }

    fn is_writable(&self) -> bool {
        self.is_writable
    }
}

impl fmt::Display for Bucket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.url)
    }
}

/// Leaves out the client, which holds the credentials.
impl fmt::Debug for Bucket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Bucket({:?})", self.url)
    }
}

impl Drop for Bucket {
    fn drop(&mut self) {
        // A plain drop would wait for a hung file system, and panics inside another runtime.
        self.runtime.take().into_iter().for_each(Runtime::shutdown_background);
    }
}
