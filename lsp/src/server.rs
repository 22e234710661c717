//! The session: its life cycle, the editor's files, and the threads that answer requests. Changes
//! are applied in order as they are read, and each request sees the text of its moment.

use std::collections::HashMap;
use std::error::Error as AnyError;
use std::io::{BufRead, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread::{self, Scope};

use lsp_server::ErrorCode;
use lsp_types::TextDocumentContentChangeEvent as Change;
use parsedb_db::ide::Workspace;
use parsedb_db::project::Project;
use parsedb_db::{Cancel, Chooser, Database, Grammar};
use serde_json::{Value, json};

use crate::answers::{self, Client, Request, field};
use crate::file::File;
use crate::project::Folders;
use crate::transport::{self, Answer, Outbox, refusal};
use crate::{Error, grammars, uris};

/// With this many requests running, the next is answered before anything more is read.
const MAX_RUNNING: usize = 32;

/// The requests being answered, by id.
#[derive(Default)]
struct Running(Mutex<HashMap<String, Cancel>>);

impl Running {
    fn lock(&self) -> MutexGuard<'_, HashMap<String, Cancel>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

type Job = Box<dyn FnOnce() -> Answer + Send>;

struct Server<'a, W> {
    db: Database,
    grammar: Option<Grammar>,
    workspace: Workspace,
    files: HashMap<String, File>,
    /// `None` until `initialize`.
    client: Option<(Client, Arc<Folders>)>,
    /// Wakes the thread that follows the folders, once that runs, and stops it.
    follower: Option<(mpsc::Sender<()>, Cancel)>,
    has_folders: bool,
    is_shut_down: bool,
    outbox: &'a Outbox<W>,
    running: &'a Running,
}

pub(crate) fn run<W: Write + Send>(
    db: Database,
    grammar: Option<Grammar>,
    mut input: impl BufRead,
    outbox: &Outbox<W>,
) -> Result<(), Error> {
    let (workspace, running) = (Workspace::new(db.clone()), &Running::default());
    let mut server = Server {
        db,
        grammar,
        workspace,
        files: HashMap::new(),
        client: None,
        follower: None,
        has_folders: false,
        is_shut_down: false,
        outbox,
        running,
    };
    thread::scope(|scope| {
        let outcome = server.listen(&mut input, scope);
        running.lock().values().for_each(Cancel::cancel);
        server.follower.take().inspect(|(_, stop)| stop.cancel());
        outcome
    })
}

/// The paths in a list of workspace folders.
fn folder_paths(list: &Value) -> Vec<PathBuf> {
    let listed = list.as_array().into_iter().flatten().filter_map(|folder| folder["uri"].as_str());
    listed.map(uris::path).filter(|path| path.is_absolute()).collect()
}

impl<'a, W: Write + Send> Server<'a, W> {
    fn listen<'s>(&mut self, input: &mut impl BufRead, scope: &'s Scope<'s, '_>) -> Result<(), Error>
    where
        'a: 's,
    {
        while let Some(message) = transport::read(input)? {
            match message {
                Ok(Value::Object(mut message)) => {
                    let params = message.remove("params").unwrap_or_default();
                    match (message.get("method").and_then(Value::as_str), message.get("id")) {
                        (Some("exit"), _) => return if self.is_shut_down { Ok(()) } else { Err(Error::NoShutdown) },
                        (Some(method), Some(id)) => self.request(id, method, params, scope),
                        (Some("initialized"), None) => self.follow(scope),
                        (Some("workspace/didChangeWorkspaceFolders"), None) => {
                            self.change_folders(&params["event"], scope)
                        }
                        (Some(method), None) => self.notification(method, &params),
                        (None, _) if message.contains_key("result") || message.contains_key("error") => {}
                        (None, id) => self.refuse(id, ErrorCode::InvalidRequest, "the message has no method"),
                    }
                }
                Ok(_) => self.refuse(None, ErrorCode::InvalidRequest, "a message is a JSON object"),
                Err(error) => self.refuse(None, ErrorCode::ParseError, error),
            }
            self.outbox.check()?;
        }
        Ok(())
    }

    fn refuse(&self, id: Option<&Value>, code: ErrorCode, message: impl ToString) {
        self.outbox.respond(id.unwrap_or(&Value::Null), Err(refusal(code, message)));
    }

    fn request<'s>(&mut self, id: &Value, method: &str, params: Value, scope: &'s Scope<'s, '_>)
    where
        'a: 's,
    {
        let answer = match (method, self.client.clone()) {
            ("initialize", None) => Ok(self.initialize(&params)),
            (_, None) => Err(refusal(ErrorCode::ServerNotInitialized, "`initialize` comes first")),
            ("initialize", _) => Err(refusal(ErrorCode::InvalidRequest, "`initialize` comes only once")),
            _ if self.is_shut_down => Err(refusal(ErrorCode::InvalidRequest, "only `exit` follows `shutdown`")),
            ("shutdown", _) => {
                self.is_shut_down = true;
                Ok(Value::Null)
            }
            ("workspace/executeCommand", _) if params["command"] == answers::APPLY => {
                self.outbox.request("workspace/applyEdit", json!({ "edit": params["arguments"][0] }));
                Ok(Value::Null)
            }
            (_, Some((client, folders))) => match self.prepare(method, params, client, folders) {
                Ok(Some(job)) => return self.start(id, job, scope),
                other => other.map(|_| Value::Null),
            },
        };
        self.outbox.respond(id, answer);
    }

    fn initialize(&mut self, params: &Value) -> Value {
        let roots = match &params["workspaceFolders"] {
            listed @ Value::Array(_) => folder_paths(listed),
            _ => folder_paths(&json!([{ "uri": params["rootUri"] }])),
        };
        self.has_folders = !roots.is_empty();
        let (client, project) =
            (Client::new(&params["capabilities"]), Project::new(self.db.clone(), roots, self.grammar.clone()));
        self.client = Some((client, Folders::new(project, client)));
        answers::initialize(client)
    }

    fn follow<'s>(&mut self, scope: &'s Scope<'s, '_>)
    where
        'a: 's,
    {
        let Some((client, folders)) = self.client.clone().filter(|_| self.has_folders && self.follower.is_none())
        else {
            return;
        };
        if client.watches_files {
            let (method, options) =
                ("workspace/didChangeWatchedFiles", json!({ "watchers": [{ "globPattern": "**/*" }] }));
            let registration = json!({ "id": "files", "method": method, "registerOptions": options });
            self.outbox.request("client/registerCapability", json!({ "registrations": [registration] }));
        }
        let ((sender, events), stop, outbox) = (mpsc::channel(), Cancel::default(), self.outbox);
        self.follower = Some((sender, stop.clone()));
        // Without the thread, requests still index what they need.
        let _ = thread::Builder::new().spawn_scoped(scope, move || stop.run(|| folders.follow(&events, outbox)));
    }

    fn change_folders<'s>(&mut self, event: &Value, scope: &'s Scope<'s, '_>)
    where
        'a: 's,
    {
        let Some((_, folders)) = self.client.as_ref().filter(|_| !self.is_shut_down) else { return };
        let [added, removed] = ["added", "removed"].map(|key| folder_paths(&event[key]));
        self.has_folders |= !added.is_empty();
        folders.change_folders(added, &removed);
        self.wake_follower();
        self.follow(scope);
    }

    fn wake_follower(&self) {
        self.follower.iter().for_each(|(events, _)| _ = events.send(()));
    }

    /// A file that is not open, has no grammar or cannot be parsed has no answers.
    fn prepare(&self, method: &str, params: Value, client: Client, folders: Arc<Folders>) -> Answer<Option<Job>> {
        if method == "workspace/symbol" {
            return Ok(Some(Box::new(move || answers::project_symbols(&folders, &params, client))));
        }
        let unknown = || refusal(ErrorCode::MethodNotFound, format!("there is no method `{method}`"));
        let handler = answers::handler(method).ok_or_else(unknown)?;
        let uri: String = field(&params["textDocument"], "uri")?;
        let snapshot = self.files.get(&uri).and_then(|file| file.snapshot(&self.workspace, &uri).ok());
        Ok(snapshot
            .map(|snapshot| -> Job { Box::new(move || handler(&Request { snapshot, uri, params, client, folders })) }))
    }

    fn start<'s>(&self, id: &Value, job: Job, scope: &'s Scope<'s, '_>)
    where
        'a: 's,
    {
        let (outbox, running, own_id, cancel) = (self.outbox, self.running, id.clone(), Cancel::default());
        if running.lock().contains_key(&id.to_string()) {
            return self.refuse(Some(id), ErrorCode::InvalidRequest, format!("request {id} is still running"));
        }
        running.lock().insert(id.to_string(), cancel.clone());
        let work = move || {
            let answer = cancel.run(job);
            running.lock().remove(&own_id.to_string());
            let cancelled = || Err(refusal(ErrorCode::RequestCanceled, "the request was cancelled"));
            outbox.respond(&own_id, answer.unwrap_or_else(cancelled));
        };
        if running.lock().len() > MAX_RUNNING {
            work();
        } else if let Err(error) = thread::Builder::new().spawn_scoped(scope, work) {
            running.lock().remove(&id.to_string());
            self.refuse(Some(id), ErrorCode::InternalError, format!("no thread could be started: {error}"));
        }
    }

    fn notification(&mut self, method: &str, params: &Value) {
        let Some((client, folders)) = self.client.clone().filter(|_| !self.is_shut_down) else { return };
        let document = &params["textDocument"];
        match (method, document["uri"].as_str()) {
            ("$/cancelRequest", _) => {
                self.running.lock().get(&params["id"].to_string()).into_iter().for_each(Cancel::cancel)
            }
            ("workspace/didChangeWatchedFiles", _) => {
                folders.expect_changes();
                self.wake_follower();
            }
            ("textDocument/didOpen", Some(uri)) => match self.open(uri, document) {
                Ok(file) => {
                    self.files.insert(uri.into(), file);
                    let whole = |text| vec![Change { range: None, range_length: None, text }];
                    self.change(uri, document, field(document, "text").ok().map(whole), client);
                }
                Err(cause) => {
                    let message = format!("parsedb cannot read {uri}: {cause}");
                    self.outbox.notify("window/showMessage", json!({ "type": 2, "message": message }));
                }
            },
            ("textDocument/didChange", Some(uri)) => {
                self.change(uri, document, field(params, "contentChanges").ok(), client)
            }
            ("textDocument/didClose", Some(uri)) => {
                if self.files.remove(uri).is_some() && self.workspace.close(uri).is_ok() {
                    self.outbox.notify("textDocument/publishDiagnostics", json!({ "uri": uri, "diagnostics": [] }));
                    folders.closed(uri);
                    self.wake_follower();
                }
            }
            _ => tracing::debug!(method, "notification ignored"),
        }
    }

    fn open(&self, uri: &str, document: &Value) -> Result<File, Box<dyn AnyError>> {
        let (language, text) = (document["languageId"].as_str(), document["text"].as_str().unwrap_or_default());
        let grammar = self.grammar_of(uri, language, text.as_bytes())?;
        let grammar = grammar.ok_or("no grammar has its extension or its language's name; give one with --grammar")?;
        let mut file = File::open(&self.workspace, uri, self.db.parse(&grammar, "")?)?;
        file.language = language.map(String::from);
        Ok(file)
    }

    fn grammar_of(&self, uri: &str, language: Option<&str>, text: &[u8]) -> Result<Option<Grammar>, Box<dyn AnyError>> {
        self.grammar.clone().map_or_else(|| grammars::choose(&self.db, uri, language, text), |only| Ok(Some(only)))
    }

    /// A file with errors may have come to be of another grammar, by what was typed or by new settings.
    fn choose_again(&self, uri: &str, file: &File) -> Option<File> {
        let snapshot = file.snapshot(&self.workspace, uri).ok()?;
        let version = Some(snapshot.version()).filter(|version| !version.diagnostics().is_empty())?;
        let (text, len) = (version.text(), version.text().len());
        let grammar = self
            .grammar_of(uri, file.language.as_deref(), &text.slice(0..len.min(Chooser::HEAD_BYTES as u32)))
            .ok()??;
        let other = Some(grammar).filter(|grammar| grammar.hash() != version.grammar().hash())?;
        let mut new = File::open(&self.workspace, uri, self.db.parse(&other, "").ok()?).ok()?;
        new.language.clone_from(&file.language);
        new.set_text(&self.workspace, uri, Some(text.clone()));
        Some(new)
    }

    fn change(&mut self, uri: &str, document: &Value, changes: Option<Vec<Change>>, client: Client) {
        let Some(mut file) = self.files.remove(uri) else { return };
        file.change(&self.workspace, uri, changes, client.unit);
        let file = self.choose_again(uri, &file).unwrap_or(file);
        let file = self.files.entry(uri.into()).or_insert(file);
        file.number = field(document, "version").ok();
        let snapshot = file.snapshot(&self.workspace, uri);
        let version = snapshot.as_ref().ok().map(|snapshot| snapshot.version().clone());
        self.client.iter().for_each(|(_, folders)| folders.changed(uri, version.clone()));
        let diagnostics = answers::diagnostics(snapshot, uri, client);
        let mut params = json!({ "uri": uri, "diagnostics": diagnostics });
        file.number.inspect(|number| params["version"] = json!(number));
        self.outbox.notify("textDocument/publishDiagnostics", params);
    }
}
