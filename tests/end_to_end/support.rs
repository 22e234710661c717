//! Runs the binary in a folder of its own, and makes inputs. It knows no particular test.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use nix::sys::resource::{Resource, setrlimit};
use nix::sys::signal::{SigSet, Signal, kill};
use nix::unistd::Pid;
use parsedb_proto::v1::{self, grammar_choice::By, parse_service_client::ParseServiceClient};
use serde_json::Value;
use tonic::transport::{Channel, Endpoint};

pub(crate) type Client = ParseServiceClient<Channel>;

/// A small language with comments, whose trees and messages only these tests decide.
pub(crate) const SUMS: &str = r#"extensions "sum" ;
entrypoints Program ;
comment "/*" "*/" ;
comment "//" ;
Program. Program ::= [Stm] ;
Set. Stm ::= Ident "=" Integer ;
terminator Stm ";" ;
"#;

/// A grammar whose mistake is at line 2, column 10.
pub(crate) const MISTAKEN: &str = "A. S ::= \"a\" ;\nB. S ::= Missing ;\n";

/// A working folder that is also the home folder, and so holds the default store.
pub(crate) struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self::new();
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        sandbox
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    /// Replaces a folder with a copy of another.
    pub(crate) fn copy(&self, from: impl AsRef<Path>, to: &str) {
        let _ = std::fs::remove_dir_all(self.path(to));
        for path in walk(&self.path(&from)) {
            let copy = self.path(to).join(path.strip_prefix(self.path(&from)).unwrap());
            if path.is_dir() { std::fs::create_dir_all(copy) } else { std::fs::copy(path, copy).map(drop) }.unwrap();
        }
    }

    /// The files under a folder, in order, with their bytes.
    pub(crate) fn files(&self, folder: &str) -> Vec<(PathBuf, Vec<u8>)> {
        let paths = walk(&self.path(folder)).filter(|path| path.is_file());
        paths.map(|path| (path.clone(), std::fs::read(path).unwrap())).collect()
    }

    /// The packs of a store or a remote, with their bytes.
    pub(crate) fn packs(&self, folder: &str) -> Vec<(PathBuf, Vec<u8>)> {
        self.files(folder).into_iter().filter(|(path, _)| path.extension().is_some_and(|own| own == "pack")).collect()
    }

    /// The arguments are split at spaces.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        self.launch(env!("CARGO_BIN_EXE_parsedb"), arguments)
    }

    pub(crate) fn launch(&self, program: impl AsRef<OsStr>, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).env_clear().env("HOME", self.0.path());
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub(crate) fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    /// For a last argument that has spaces or is not UTF-8.
    pub(crate) fn run_on(&self, arguments: &str, last: impl AsRef<OsStr>) -> Run {
        Run::of(self.command(arguments).arg(last))
    }

    pub(crate) fn run_on_full_disk(&self, arguments: &str) -> Run {
        let mut command = self.launch(std::env::current_exe().unwrap(), "--ignored --nocapture become_parsedb");
        let run = Run::of(command.env(FULL_DISK, arguments));
        Run { out: run.out.split_once(FULL_DISK).unwrap().1.into(), ..run }
    }

    pub(crate) fn feed(&self, arguments: &str, input: &str) -> Run {
        let mut child = self.command(arguments).stdin(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        Run::end_of(child)
    }

    /// A server on a free loopback port, with the default store.
    pub(crate) fn serve(&self) -> Server {
        self.serve_at("127.0.0.1:0")
    }

    pub(crate) fn serve_at(&self, listen: &str) -> Server {
        self.serve_with("", listen)
    }

    pub(crate) fn serve_with(&self, flags: &str, listen: &str) -> Server {
        Server::start(self.command(&format!("serve {flags} --listen")).arg(listen).stderr(Stdio::inherit()))
    }
}

/// A folder and all under it, in order.
pub(crate) fn walk(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let walk = ignore::WalkBuilder::new(folder).standard_filters(false).sort_by_file_path(Path::cmp).build();
    walk.map(|entry| entry.unwrap().into_path())
}

const FULL_DISK: &str = "PARSEDB_TEST_ARGUMENTS";

/// A limit on the size of files stands in for a full disk. It binds a whole process, so the tests
/// start themselves again with this alone, and it becomes the binary.
#[test]
#[ignore = "it is the second half of `Sandbox::run_on_full_disk`"]
fn become_parsedb_on_a_full_disk() {
    let Ok(arguments) = std::env::var(FULL_DISK) else { return };
    setrlimit(Resource::RLIMIT_FSIZE, 2048, 2048).unwrap();
    SigSet::from(Signal::SIGXFSZ).thread_block().unwrap();
    print!("{FULL_DISK}");
    std::io::stdout().flush().unwrap();
    panic!("{}", Command::new(env!("CARGO_BIN_EXE_parsedb")).args(arguments.split_whitespace()).exec());
}

/// A finished command.
#[derive(Debug, PartialEq)]
pub(crate) struct Run {
    pub(crate) code: i32,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Run {
    pub(crate) fn of(command: &mut Command) -> Self {
        Self::end_of(command.spawn().unwrap())
    }

    pub(crate) fn end_of(child: Child) -> Self {
        let output = child.wait_with_output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { code: output.status.code().expect("a signal ended it"), out, err }
    }

    #[track_caller]
    pub(crate) fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{}", self.err);
        self
    }

    #[track_caller]
    pub(crate) fn says(self, words: &str) -> Self {
        assert!(self.err.contains(words), "no {words:?} in {:?}", self.err);
        self
    }

    /// Asserts that the job could not be done, for this reason.
    #[track_caller]
    pub(crate) fn fails(self, reason: &str) -> Self {
        assert_eq!(self.out, "");
        self.exits(2).says(reason)
    }

    pub(crate) fn json_lines(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }

    /// The paths that `check --json` reported.
    pub(crate) fn paths(&self) -> Vec<String> {
        self.json_lines().iter().map(|line| line["path"].as_str().unwrap().into()).collect()
    }
}

/// A running server, which is killed when it is dropped.
pub(crate) struct Server {
    child: Child,
    pub(crate) address: String,
}

impl Server {
    pub(crate) fn start(command: &mut Command) -> Self {
        let mut server = Server { child: command.spawn().unwrap(), address: String::new() };
        let line = BufReader::new(server.child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        server.address = line.strip_prefix("listening on ").unwrap().into();
        server
    }

    pub(crate) async fn channel(&self) -> Channel {
        Endpoint::from_shared(format!("http://{}", self.address)).unwrap().connect().await.unwrap()
    }

    /// It refuses messages over 1 MiB.
    pub(crate) async fn client(&self) -> Client {
        Client::new(self.channel().await).max_decoding_message_size(1 << 20)
    }

    /// Sends a signal, and asserts a clean exit. The wait only keeps a hang from lasting for ever.
    pub(crate) fn stop(mut self, signal: &str) {
        kill(Pid::from_raw(self.child.id() as i32), format!("SIG{signal}").parse::<Signal>().unwrap()).unwrap();
        let started = Instant::now();
        while self.child.try_wait().unwrap().is_none() {
            assert!(started.elapsed() < Duration::from_secs(120), "the server does not stop");
            std::thread::sleep(Duration::from_millis(10));
        }
        assert_eq!(self.child.wait().unwrap().code(), Some(0));
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub(crate) fn by(choice: By) -> Option<v1::GrammarChoice> {
    Some(v1::GrammarChoice { by: Some(choice), ..Default::default() })
}

pub(crate) fn json_request(text: &str) -> v1::ParseRequest {
    v1::ParseRequest { grammar: by(By::Name("json".into())), text: text.into() }
}

/// Parses JSON of any size through the streaming call.
pub(crate) async fn upload(client: &mut Client, text: &str) -> (v1::Version, v1::Work) {
    let mut grammar = json_request("").grammar;
    let piece = |text: &[u8]| v1::ParseStreamRequest { grammar: grammar.take(), text: text.into() };
    let pieces: Vec<_> = text.as_bytes().chunks(1_000_003).map(piece).collect();
    let response = client.parse_stream(tokio_stream::iter(pieces)).await.unwrap().into_inner();
    (response.version.unwrap(), response.work.unwrap())
}

pub(crate) async fn download(
    client: &mut Client,
    version: &str,
    range: Option<v1::ByteRange>,
) -> tonic::Result<String> {
    let mut pieces = client.get_text(v1::GetTextRequest { version: version.into(), range }).await?.into_inner();
    let mut text = Vec::new();
    while let Some(piece) = pieces.message().await? {
        text.extend(piece.text);
    }
    Ok(String::from_utf8(text).unwrap())
}

/// A JSON array of at least this size. Its records differ in shape, so that few share a fragment.
/// Each starts a line with `{"id":N,`.
pub(crate) fn records(bytes: usize) -> String {
    const VALUES: [&str; 8] = ["1.5", "\"some words\"", "true", "false", "null", "[1,2]", "{}", "{\"k\":\"é\"}"];
    let (mut text, mut id) = (String::from("["), 0_u64);
    while text.len() < bytes {
        let bits = id.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let fields =
            (0..6).map(|field| format!(",\"field {field}\":{}", VALUES[(bits >> (40 + 3 * field)) as usize % 8]));
        text += &format!("\n{{\"id\":{id}{}}},", fields.collect::<String>());
        id += 1;
    }
    text + "\nnull]\n"
}
