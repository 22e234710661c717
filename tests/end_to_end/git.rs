//! Builds repositories with the `git` command, and reads what `history` says of them.

use std::cell::Cell;
use std::process::Command;

use serde_json::Value;

use crate::support::{Run, Sandbox};

/// A language of functions and classes, whose outline only these tests decide.
const TOY: &str = r#"extensions "toy" ;
entrypoints Program ;
comment "/*" "*/" ;
Program. Program ::= Definition* ;
Function. Definition ::= "fn" Ident "{" Integer* "}" ;
Class. Definition ::= "class" Ident "{" Definition* "}" ;
outline function Function Ident ;
outline class Class Ident ;
"#;

/// The repository `repo` in a sandbox, on the branch `main`.
pub(crate) struct Repo {
    pub(crate) sandbox: Sandbox,
    /// Each command runs a second after the last.
    clock: Cell<u64>,
}

impl Repo {
    pub(crate) fn new() -> Self {
        Self::with_format("sha1")
    }

    pub(crate) fn with_format(format: &str) -> Self {
        let repo = Self { sandbox: Sandbox::with(&[("toy.cf", TOY)]), clock: Cell::new(1_700_000_000) };
        std::fs::create_dir(repo.sandbox.path("repo")).unwrap();
        repo.git(&format!("init -q -b main --object-format={format}"));
        repo
    }

    pub(crate) fn command(&self, arguments: &str) -> Command {
        let date = format!("{} +0000", self.clock.replace(self.clock.get() + 1));
        let mut command = Command::new("git");
        command.env_clear().env("PATH", std::env::var_os("PATH").unwrap()).env("GIT_CONFIG_NOSYSTEM", "1");
        command.env("GIT_AUTHOR_DATE", &date).env("GIT_COMMITTER_DATE", &date);
        command.args(["-c", "user.name=Ada", "-c", "user.email=ada@example.com", "-c", "maintenance.auto=false"]);
        command.args(arguments.split_whitespace()).current_dir(self.sandbox.path("repo"));
        command
    }

    #[track_caller]
    pub(crate) fn git(&self, arguments: &str) -> String {
        let output = self.command(arguments).output().unwrap();
        assert!(output.status.success(), "git {arguments}: {output:?}");
        String::from_utf8(output.stdout).unwrap().trim().into()
    }

    /// Commits the work tree with these files written. An empty text removes its file.
    pub(crate) fn commit(&self, subject: &str, files: &[(&str, &str)]) {
        for (name, text) in files {
            match *text {
                "" => std::fs::remove_file(self.sandbox.path("repo").join(name)).unwrap(),
                text => self.sandbox.write(format!("repo/{name}"), text),
            }
        }
        self.git("add -A");
        self.git(&format!("commit -q --allow-empty -m {subject}"));
    }

    /// Runs a stream through `git fast-import`, after some of git's own options.
    pub(crate) fn import(&self, stream: impl AsRef<[u8]>, options: &str) {
        self.sandbox.write("stream", stream);
        let input = std::fs::File::open(self.sandbox.path("stream")).unwrap();
        assert!(self.command(&format!("{options} fast-import --quiet")).stdin(input).status().unwrap().success());
    }

    /// Deletes a loose object, and returns its id.
    pub(crate) fn lose(&self, revision: &str) -> String {
        let id = self.git(&format!("rev-parse {revision}"));
        std::fs::remove_file(self.sandbox.path(format!("repo/.git/objects/{}/{}", &id[..2], &id[2..]))).unwrap();
        id
    }

    /// Commits edits of a few JSON files, packed as a clone would have them.
    pub(crate) fn grow(&self, commits: std::ops::Range<usize>) {
        for commit in commits {
            let member = |key: usize| format!("\"key {key}\": [\"file {}\", {}]", commit % 3, commit / (key + 1));
            let text = format!("{{{}}}", (0..200).map(member).collect::<Vec<_>>().join(",\n"));
            self.commit(&format!("c{commit}"), &[(&format!("{}.json", commit % 3), &text)]);
        }
        self.git("repack -adq");
    }

    /// Walks with the toy grammar.
    #[track_caller]
    pub(crate) fn walk(&self, arguments: &str) -> Run {
        self.sandbox.run(&format!("history --json --grammar toy.cf {arguments}")).exits(0)
    }

    #[track_caller]
    pub(crate) fn log(&self, arguments: &str) -> Vec<String> {
        lines(&self.walk(arguments))
    }
}

/// A line for each file: `subject: status old>new +added -removed ~changed`. A diff has no subject.
pub(crate) fn lines(run: &Run) -> Vec<String> {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let mut lines = Vec::new();
    for commit in run.json_lines() {
        for file in commit["files"].as_array().unwrap() {
            let from = file["old_path"].as_str().map(|old| format!("{old}>")).unwrap_or_default();
            let subject = commit["subject"].as_str().map(|subject| format!("{subject}: ")).unwrap_or_default();
            let mut line = format!("{subject}{} {from}{}", text(&file["status"]), text(&file["path"]));
            for declaration in file["declarations"].as_array().unwrap() {
                line += match declaration["status"].as_str().unwrap() {
                    "added" => " +",
                    "removed" => " -",
                    _ => " ~",
                };
                line.extend(declaration["within"].as_array().unwrap().iter().map(|outer| text(outer) + "."));
                line += &text(&declaration["name"]);
            }
            lines.push(line);
        }
    }
    lines
}

/// Every version hash that a walk printed.
pub(crate) fn roots(run: &Run) -> Vec<String> {
    let commits = run.json_lines();
    let files = commits.iter().flat_map(|commit| commit["files"].as_array().unwrap());
    files.flat_map(|file| [&file["root"], &file["old_root"]]).filter_map(|root| Some(root.as_str()?.into())).collect()
}

/// Functions with these names and bodies, far enough apart for git to merge their edits.
pub(crate) fn functions(bodies: &[(&str, u32)]) -> String {
    bodies.iter().map(|(name, body)| format!("fn {name} {{\n  {body}\n}}\n/* after {name} */\n\n\n")).collect()
}
