//! Commits and diffs for people to read.

use std::ffi::OsStr;
use std::fmt::{self, Write};
use std::os::unix::ffi::OsStrExt;

use parsedb_db::history::{ChangedMatch, Commit, Declaration, Diff, File, Link, Status, SyntaxError};

use crate::terminal::{self, printable};

pub(crate) fn commit(out: &mut String, commit: &Commit) -> fmt::Result {
    let heading = if commit.parents.len() > 1 { "merge" } else { "commit" };
    let time =
        jiff::Timestamp::from_second(commit.time).map_or_else(|_| commit.time.to_string(), |time| time.to_string());
    let boundary = if commit.is_shallow { " (shallow)" } else { "" };
    writeln!(out, "{heading} {} {time} {}{boundary}", commit.id, printable(&commit.author))?;
    writeln!(out, "  {}", printable(&commit.subject))?;
    commit.files.iter().try_for_each(|changed| file(out, "  ", changed))?;
    writeln!(out)
}

pub(crate) fn diff(out: &mut String, diff: &Diff) -> fmt::Result {
    diff.files.iter().try_for_each(|changed| file(out, "", changed))
}

fn path(bytes: &[u8]) -> String {
    terminal::path(OsStr::from_bytes(bytes).as_ref())
}

fn file(out: &mut String, indent: &str, file: &File) -> fmt::Result {
    let from = file.old_path.as_ref().map(|old| path(old) + " -> ").unwrap_or_default();
    let version = file.version.map(|hash| format!(" {hash}")).unwrap_or_default();
    writeln!(out, "{indent}{} {from}{}{version}", file.status.as_str(), path(&file.path))?;
    if let Some(why) = &file.skipped {
        writeln!(out, "{indent}  skipped: {}", printable(why))?;
    }
    for SyntaxError { line, column, message, .. } in &file.errors {
        writeln!(out, "{indent}  error at {line}:{column}: {}", printable(message))?;
    }
    for declaration @ Declaration { status, kind, qualified_name, line, .. } in &file.declarations {
        let (mark, direction) = match status {
            Status::Added => ('+', "from"),
            Status::Removed => ('-', "to"),
            _ => ('~', "from"),
        };
        write!(out, "{indent}  {mark} {} {}:{line}", printable(kind), printable(qualified_name))?;
        declaration.old_signature.iter().try_for_each(|old| write!(out, " was {}", printable(old)))?;
        declaration.link.iter().try_for_each(|other| link(out, direction, other, file))?;
        out.push('\n');
        for line in declaration.patch.iter().flat_map(|patch| patch.lines()) {
            writeln!(out, "{indent}    {}", printable(&line.replace('\t', "    ")))?;
        }
    }
    for ChangedMatch { status, line, column, text, .. } in &file.matches {
        writeln!(out, "{indent}  {} match at {line}:{column}", if *status == Status::Added { '+' } else { '-' })?;
        text.lines().try_for_each(|line| writeln!(out, "{indent}    {}", printable(&line.replace('\t', "    "))))?;
    }
    Ok(())
}

fn link(out: &mut String, direction: &str, link: &Link, file: &File) -> fmt::Result {
    let how = match (link.is_renamed, link.is_moved) {
        (true, true) => "renamed and moved",
        (true, false) => "renamed",
        (false, _) => "moved",
    };
    write!(out, " {how} {direction} {}:{}", printable(&link.qualified_name), link.line)?;
    if link.path != file.path {
        write!(out, " in {}", path(&link.path))?;
    }
    if link.similarity < 100 { write!(out, " ({}%)", link.similarity) } else { Ok(()) }
}
