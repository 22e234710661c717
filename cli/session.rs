//! Opens the database or the connection that the flags ask for, and ends it. It knows no command.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use bytesize::ByteSize;
use parsedb_db::{Database, Error, Options, StoreError};
use parsedb_remote::Bucket;
use parsedb_rpc::{Backend, Client, Credentials};

use crate::args::{Local, Place};
use crate::outcome::{Failure, Outcome};
use crate::{progress, terminal};

/// The system's whole bundle of authorities is a tenth of this.
const MAX_CREDENTIAL_BYTES: u64 = 4 << 20;

/// How much a command depends on the store.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Need {
    /// It only saves time.
    Optional,
    /// A store that an earlier release holds is a failure, since the command would do without for long.
    Lasting,
    /// The command is about the store.
    Required,
}

/// Runs a job on the backend that the flags choose.
pub(crate) fn with_backend(
    place: &Place,
    need: Need,
    job: impl FnOnce(&dyn Backend) -> Result<Outcome, Failure>,
) -> Result<Outcome, Failure> {
    match &place.server {
        Some(address) => {
            let files = [&place.token_file, &place.tls_cert, &place.tls_key, &place.tls_ca];
            job(&Client::connect_with(address, &credentials(files)?)?)
        }
        None => with_database(&place.local, need, |db| job(db)),
    }
}

/// Reads a token, a certificate, its key, and the authorities to trust. No flag takes a secret
/// itself, since other users can see a command line.
pub(crate) fn credentials(
    [token, certificate, key, authorities]: [&Option<PathBuf>; 4],
) -> Result<Credentials, Failure> {
    let read = |path: &Path| {
        let mut bytes = Vec::new();
        let read = File::open(path).and_then(|file| file.take(MAX_CREDENTIAL_BYTES).read_to_end(&mut bytes));
        read.map(|_| bytes).map_err(|cause| Failure::Message(format!("cannot read {}: {cause}", terminal::path(path))))
    };
    let mut credentials = Credentials::default();
    let token = match token {
        Some(path) => Some((terminal::path(path), read(path)?)),
        None => variable("PARSEDB_TOKEN").map(|token| ("PARSEDB_TOKEN".into(), token.into_encoded_bytes())),
    };
    if let Some((source, token)) = token {
        credentials = credentials.token(token).map_err(|cause| Failure::Message(format!("{source}: {cause}")))?;
    }
    if let (Some(certificate), Some(key)) = (certificate, key) {
        credentials = credentials.certificate(read(certificate)?, read(key)?);
    }
    if let Some(authorities) = authorities {
        credentials = credentials.trust(read(authorities)?);
    }
    Ok(credentials)
}

/// An empty variable counts as unset.
fn variable(name: &str) -> Option<std::ffi::OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

/// Runs a job on a database in this process, and flushes its store however the job ends.
pub(crate) fn with_database(
    flags: &Local,
    need: Need,
    job: impl FnOnce(&Database) -> Result<Outcome, Failure>,
) -> Result<Outcome, Failure> {
    let options = options(flags)?;
    let Some(db) = open_store(flags, need, &options)? else {
        // Freeing the caches is left to the exit.
        return job(&ManuallyDrop::new(options.open().map_err(parsedb_rpc::Error::from)?));
    };
    let outcome = Outcome::settle(job(&db));
    match progress::during("storing", || db.flush()) {
        // The store has given a notice. It is somebody else's to write, and the answers stand.
        Err(Error::Store(StoreError::Io { cause, .. }))
            if matches!(cause.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem) => {}
        flushed => flushed.map_err(|cause| Failure::Message(format!("this run's work was not stored: {cause}")))?,
    }
    // This one is dropped: only that records what it used, and keeps the store within its budget.
    progress::during("closing the store", || db.drop_at_exit());
    Ok(outcome)
}

fn options(flags: &Local) -> Result<Options, Failure> {
    let from_environment = || {
        let written = variable("PARSEDB_STORE_BUDGET")?;
        let refuse = |cause| Failure::Message(format!("PARSEDB_STORE_BUDGET is no size: {cause}"));
        Some(written.to_string_lossy().parse::<ByteSize>().map_err(refuse))
    };
    let mut options = Options::default().threads(flags.threads());
    if let Some(budget) = flags.store_budget.map(Ok).or_else(from_environment).transpose()? {
        options = options.store_bytes(budget.as_u64());
    }
    if let Some(budget) = flags.memory_budget {
        options = options.cache_bytes(budget.as_u64().try_into().unwrap_or(usize::MAX));
    }
    Ok(options)
}

/// The remote that the flag or the environment names.
pub(crate) fn bucket(flag: Option<&str>) -> Result<Option<Bucket>, Failure> {
    let from_environment = || Some(("PARSEDB_REMOTE", variable("PARSEDB_REMOTE")?.to_string_lossy().into_owned()));
    let open = |(source, url): (&str, String)| {
        Bucket::open(&url).map_err(|cause| Failure::Message(format!("{source}: {cause}")))
    };
    flag.map(|url| ("--remote", url.to_owned())).or_else(from_environment).map(open).transpose()
}

/// The store's folder where no flag names one.
pub fn default_store() -> Option<PathBuf> {
    variable("PARSEDB_STORE").map(PathBuf::from).or_else(|| Some(dirs::cache_dir()?.join("parsedb")))
}

/// The database with its store, or `None` to work in memory.
fn open_store(flags: &Local, need: Need, options: &Options) -> Result<Option<Database>, Failure> {
    if flags.no_store {
        return Ok(None);
    }
    let options = match bucket(flags.remote.as_deref())? {
        Some(bucket) => options.clone().remote(if flags.remote_read_only { bucket.read_only() } else { bucket }),
        None => options.clone(),
    };
    let is_essential = flags.store.is_some() || variable("PARSEDB_STORE").is_some() || need == Need::Required;
    let folder = flags.store.clone().or_else(default_store);
    let (trouble, is_fatal) =
        match folder.map(|folder| progress::during("opening the store", || options.store(folder).open())) {
            Some(Ok(db)) => return Ok(Some(db)),
            Some(Err(busy @ Error::Store(StoreError::Busy { .. }))) => (busy.to_string(), need != Need::Optional),
            Some(Err(refusal)) => (refusal.to_string(), is_essential),
            None => ("this user has no cache folder to keep a store in".into(), is_essential),
        };
    if is_fatal {
        let remedy = if need == Need::Required { "ask a server with --server" } else { "pass --no-store" };
        return Err(Failure::Message(format!("{trouble}; choose another with --store, or {remedy}")));
    }
    terminal::notice(format_args!("{trouble}; going on in memory"));
    Ok(None)
}
