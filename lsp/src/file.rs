//! A file as the editor has it. Its text follows every change, even while it cannot be parsed.

use lsp_types::TextDocumentContentChangeEvent as Change;
use parsedb_db::ide::{self, Snapshot, Workspace};
use parsedb_db::{Text, Unit, Version};

use crate::places::Places;

pub(crate) struct File {
    /// The editor's count of its changes.
    pub(crate) number: Option<i32>,
    /// The editor's name for its language.
    pub(crate) language: Option<String>,
    /// `None` after a change that could not be applied, until the editor sends the whole text.
    text: Option<Text>,
    empty: Text,
    /// Why the workspace's document is not this text.
    trouble: Option<String>,
}

impl File {
    /// A file starts as the version of no text, so that any text can come as a change.
    pub(crate) fn open(workspace: &Workspace, uri: &str, empty: Version) -> Result<Self, ide::Error> {
        let text = workspace.open_scratch(uri, empty)?.version().text().clone();
        Ok(Self { number: None, language: None, text: Some(text.clone()), empty: text, trouble: None })
    }

    /// `None` stands for changes that could not be read.
    pub(crate) fn change(&mut self, workspace: &Workspace, uri: &str, changes: Option<Vec<Change>>, unit: Unit) {
        let apply = |text: Option<Text>, change: Change| match change.range {
            Some(range) => {
                text.and_then(|text| text.replace(Places { text: &text, unit }.bytes(range), change.text.as_bytes()))
            }
            None => self.empty.replace(0..0, change.text.as_bytes()),
        };
        self.set_text(workspace, uri, changes.and_then(|changes| changes.into_iter().fold(self.text.clone(), apply)));
    }

    pub(crate) fn set_text(&mut self, workspace: &Workspace, uri: &str, text: Option<Text>) {
        self.text = text;
        self.trouble = match self.text.clone() {
            Some(text) => {
                let parsed =
                    workspace.snapshot(uri).and_then(|base| workspace.set_text(uri, base.version().hash(), text));
                parsed.err().map(|error| error.to_string())
            }
            None => Some("a change was malformed or made the text over 1 GiB; close the file and open it again".into()),
        };
    }

    /// The parsed text, or why there is none.
    pub(crate) fn snapshot(&self, workspace: &Workspace, uri: &str) -> Result<Snapshot, String> {
        match &self.trouble {
            Some(trouble) => Err(trouble.clone()),
            None => workspace.snapshot(uri).map_err(|error| error.to_string()),
        }
    }
}
