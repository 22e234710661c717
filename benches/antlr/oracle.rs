//! Runs the Java program beside this file, and reads what it leaves.

use std::path::{Path, PathBuf};
use std::process::Command;

use parsedb_db::{Database, Error, Format, Grammar, Version};

pub(crate) struct Oracle {
    work: PathBuf,
    class_path: String,
}

/// A grammar of the checkout.
pub(crate) struct Entry {
    pub(crate) name: String,
    pub(crate) parser: PathBuf,
    /// It is empty if ANTLR could not make a parser, and the checkout names no start rule.
    pub(crate) start: String,
    /// Has its classes and its trees.
    pub(crate) folder: PathBuf,
    /// Those that ANTLR accepts.
    pub(crate) examples: Vec<PathBuf>,
}

fn whole(path: impl AsRef<Path>) -> PathBuf {
    std::path::absolute(path).expect("there is a current folder")
}

impl Oracle {
    pub(crate) fn new(work: &Path) -> Self {
        let (jar, work) = (whole(std::env::var("ANTLR_JAR").expect("ANTLR_JAR is set")), whole(work));
        let (jar, classes) = (jar.display().to_string(), work.join(".oracle"));
        if !classes.exists() {
            let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/antlr/java");
            let sources = sources.read_dir().unwrap().map(|entry| entry.unwrap().path());
            let status = Command::new("javac").args(["-cp", &jar, "-d"]).arg(&classes).args(sources).status();
            assert!(status.expect("javac runs").success());
        }
        Self { work, class_path: format!("{jar}:{}", classes.display()) }
    }

    pub(crate) fn command(&self, name: &str) -> Command {
        let mut command = Command::new("java");
        // Some base classes write files where they run.
        command.args(["-cp", &self.class_path, "Oracle", name]).current_dir(&self.work);
        command
    }

    /// Those with one of some names, or all.
    pub(crate) fn entries(&self, checkout: &Path, names: &[&str]) -> Vec<Entry> {
        assert!(self.command("trees").arg(whole(checkout)).arg(&self.work).status().expect("java runs").success());
        let read = |folder: PathBuf| {
            let (name, index) =
                (folder.file_name()?.to_str()?.replace('+', "/"), std::fs::read_to_string(folder.join("index")).ok()?);
            let mut lines = index.lines();
            let (parser, start) = (lines.next()?.into(), lines.next()?.into());
            Some(Entry { name, parser, start, folder, examples: lines.map(PathBuf::from).collect() })
        };
        let mut entries: Vec<Entry> =
            self.work.read_dir().unwrap().filter_map(|own| read(own.unwrap().path())).collect();
        entries.retain(|entry| names.is_empty() || names.iter().any(|own| own.split('=').next() == Some(&entry.name)));
        for entry in &mut entries {
            if let Some(folder) = names.iter().find_map(|own| own.strip_prefix(&entry.name)?.strip_prefix('=')) {
                entry.examples = ignore::Walk::new(whole(folder))
                    .map(|own| own.unwrap().into_path())
                    .filter(|path| path.is_file())
                    .collect();
                entry.examples.sort();
            }
        }
        entries.sort_by(|a, b| a.name.cmp(&b.name));
        entries
    }
}

impl Entry {
    pub(crate) fn load(&self, db: &Database) -> Result<Grammar, Error> {
        let source = Grammar::read_source(&self.parser).expect("the checkout can be read");
        match &*self.start {
            "" => db.load_grammar(&self.name, source),
            start => db.load_grammar_with_entry(&self.name, source, start),
        }
    }

    pub(crate) fn tree(&self, example: usize) -> String {
        std::fs::read_to_string(self.folder.join(example.to_string())).expect("the oracle wrote it")
    }
}

/// The tree as ANTLR prints it, or why there is none.
pub(crate) fn printed(parsed: Result<Version, Error>) -> Result<String, String> {
    let (version, mut out) = (parsed.map_err(|refusal| refusal.to_string())?, Vec::new());
    if let Some(first) = version.diagnostics().first() {
        return Err(format!("at byte {}: {}", first.range.start, first.message));
    }
    version.tree().map_err(|refusal| refusal.to_string())?.print(Format::Antlr, &mut out).expect("memory takes it");
    out.pop();
    Ok(String::from_utf8(out).expect("trees are printed as UTF-8"))
}
