//! The session: its life cycle, the editor's files, and the threads that answer requests. Changes
//! are applied in order as they are read, and each request sees the text of its moment.

use std::collections::HashMap;
use std::error::Error as AnyError;
use std::ffi::OsStr;
use std::io::{BufRead, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};

use lsp_server::ErrorCode;
use lsp_types::TextDocumentContentChangeEvent as Change;
use parsedb_db::ide::{Snapshot, Workspace};
use parsedb_db::{Chooser, Database, Grammar};
use serde_json::{Value, json};

use crate::Error;
use crate::answers::{self, Client, Request, field};
use crate::file::File;
use crate::transport::{self, Answer, Outbox, refusal};

/// With this many requests running, the next is answered before anything more is read.
const MAX_RUNNING: usize = 32;

/// The requests being answered, by id, and whether the editor has cancelled each.
#[derive(Default)]
struct Running(Mutex<HashMap<String, (Snapshot, bool)>>);

impl Running {
    fn lock(&self) -> MutexGuard<'_, HashMap<String, (Snapshot, bool)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Server<'a, W> {
    db: Database,
    grammar: Option<Grammar>,
    workspace: Workspace,
    files: HashMap<String, File>,
    /// `None` until `initialize`.
    client: Option<Client>,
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
    let mut server =
        Server { db, grammar, workspace, files: HashMap::new(), client: None, is_shut_down: false, outbox, running };
    thread::scope(|scope| {
        let outcome = server.listen(&mut input, scope);
        running.lock().values().for_each(|(snapshot, _)| snapshot.cancel());
        outcome
    })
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
        let answer = match (method, self.client) {
            ("initialize", None) => Ok(answers::initialize(*self.client.insert(Client::new(&params["capabilities"])))),
            (_, None) => Err(refusal(ErrorCode::ServerNotInitialized, "`initialize` comes first")),
            ("initialize", _) => Err(refusal(ErrorCode::InvalidRequest, "`initialize` comes only once")),
            _ if self.is_shut_down => Err(refusal(ErrorCode::InvalidRequest, "only `exit` follows `shutdown`")),
            ("shutdown", _) => {
                self.is_shut_down = true;
                Ok(Value::Null)
            }
            (_, Some(client)) => match self.prepare(method, params, client) {
                Ok(Some((handler, request))) => return self.start(id, handler, request, scope),
                other => other.map(|_| Value::Null),
            },
        };
        self.outbox.respond(id, answer);
    }

    /// A file that is not open, has no grammar or cannot be parsed has no answers.
    fn prepare(&self, method: &str, params: Value, client: Client) -> Answer<Option<(answers::Handler, Request)>> {
        let unknown = || refusal(ErrorCode::MethodNotFound, format!("there is no method `{method}`"));
        let handler = answers::handler(method).ok_or_else(unknown)?;
        let uri: String = field(&params["textDocument"], "uri")?;
        let snapshot = self.files.get(&uri).and_then(|file| file.snapshot(&self.workspace, &uri).ok());
        Ok(snapshot.map(|snapshot| (handler, Request { snapshot, uri, params, client })))
    }

    fn start<'s>(&self, id: &Value, handler: answers::Handler, request: Request, scope: &'s Scope<'s, '_>)
    where
        'a: 's,
    {
        let (outbox, running, own_id) = (self.outbox, self.running, id.clone());
        if running.lock().contains_key(&id.to_string()) {
            return self.refuse(Some(id), ErrorCode::InvalidRequest, format!("request {id} is still running"));
        }
        running.lock().insert(id.to_string(), (request.snapshot.clone(), false));
        let work = move || {
            let answer = handler(&request);
            let is_cancelled = running.lock().remove(&own_id.to_string()).is_some_and(|(_, cancelled)| cancelled);
            let cancelled = || Err(refusal(ErrorCode::RequestCanceled, "the request was cancelled"));
            outbox.respond(&own_id, if is_cancelled { cancelled() } else { answer });
        };
        if running.lock().len() > MAX_RUNNING {
            work();
        } else if let Err(error) = thread::Builder::new().spawn_scoped(scope, work) {
            running.lock().remove(&id.to_string());
            self.refuse(Some(id), ErrorCode::InternalError, format!("no thread could be started: {error}"));
        }
    }

    fn notification(&mut self, method: &str, params: &Value) {
        let Some(client) = self.client.filter(|_| !self.is_shut_down) else { return };
        let document = &params["textDocument"];
        match (method, document["uri"].as_str()) {
            ("$/cancelRequest", _) => {
                if let Some((snapshot, is_cancelled)) = self.running.lock().get_mut(&params["id"].to_string()) {
                    snapshot.cancel();
                    *is_cancelled = true;
                }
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
                }
            }
            _ => tracing::debug!(method, "notification ignored"),
        }
    }

    fn open(&self, uri: &str, document: &Value) -> Result<File, Box<dyn AnyError>> {
        let grammar = self.grammar_of(uri, document["text"].as_str().unwrap_or_default().as_bytes())?;
        let grammar = grammar.or_else(|| self.db.grammar(document["languageId"].as_str()?).ok());
        let grammar = grammar.ok_or("no grammar has its extension or its language's name; give one with --grammar")?;
        Ok(File::open(&self.workspace, uri, self.db.parse(&grammar, "")?)?)
    }

    fn grammar_of(&self, uri: &str, text: &[u8]) -> Result<Option<Grammar>, Box<dyn AnyError>> {
        if self.grammar.is_some() {
            return Ok(self.grammar.clone());
        }
        let address = uri.split(['?', '#']).next().unwrap_or(uri);
        let local = address.strip_prefix("file:").map(|rest| rest.strip_prefix("//localhost").unwrap_or(rest));
        let bytes = Vec::from_iter(percent_encoding::percent_decode_str(local.unwrap_or(address)));
        let path = Path::new(OsStr::from_bytes(&bytes));
        if local.is_none() {
            return Ok(self.db.grammar_for_text(path, text)?);
        }
        let chooser = Chooser::new(self.db.grammars(), None);
        match chooser.choose(path, text)? {
            Some(choice) => Ok(Some(self.db.chosen_grammar(&choice)?)),
            None => chooser
                .excluded_by(path)
                .map_or(Ok(None), |file| Err(format!("{} gives it no grammar", file.display()).into())),
        }
    }

    /// A file with errors may have come to be of another grammar, by what was typed or by new settings.
    fn choose_again(&self, uri: &str, file: &File) -> Option<File> {
        let snapshot = file.snapshot(&self.workspace, uri).ok()?;
        let version = Some(snapshot.version()).filter(|version| !version.diagnostics().is_empty())?;
        let (text, len) = (version.text(), version.text().len());
        let grammar = self.grammar_of(uri, &text.slice(0..len.min(Chooser::HEAD_BYTES as u32))).ok()??;
        let other = Some(grammar).filter(|grammar| grammar.hash() != version.grammar().hash())?;
        let mut file = File::open(&self.workspace, uri, self.db.parse(&other, "").ok()?).ok()?;
        file.set_text(&self.workspace, uri, Some(text.clone()));
        Some(file)
    }

    fn change(&mut self, uri: &str, document: &Value, changes: Option<Vec<Change>>, client: Client) {
        let Some(mut file) = self.files.remove(uri) else { return };
        file.change(&self.workspace, uri, changes, client.unit);
        let file = self.choose_again(uri, &file).unwrap_or(file);
        let file = self.files.entry(uri.into()).or_insert(file);
        file.number = field(document, "version").ok();
        let diagnostics = answers::diagnostics(file.snapshot(&self.workspace, uri), uri, client);
        let mut params = json!({ "uri": uri, "diagnostics": diagnostics });
        file.number.inspect(|number| params["version"] = json!(number));
        self.outbox.notify("textDocument/publishDiagnostics", params);
    }
}
