//! A commit of a history as text for people, or as a line of JSON. It writes to no stream.

use std::ffi::OsStr;
use std::fmt::{self, Write};
use std::os::unix::ffi::OsStrExt;

use parsedb_db::Hash;
use parsedb_db::history::{Commit, Declaration, File, Status, SyntaxError};

use crate::terminal::{self, JsonString, printable};

pub(crate) fn readable(out: &mut String, commit: &Commit) -> fmt::Result {
    let path = |bytes: &[u8]| terminal::path(OsStr::from_bytes(bytes).as_ref());
    let heading = if commit.parents.len() > 1 { "merge" } else { "commit" };
    let time =
        jiff::Timestamp::from_second(commit.time).map_or_else(|_| commit.time.to_string(), |time| time.to_string());
    writeln!(out, "{heading} {} {time} {}", commit.id, printable(&commit.author))?;
    writeln!(out, "  {}", printable(&commit.subject))?;
    for file in &commit.files {
        let from = file.old_path.as_ref().map(|old| path(old) + " -> ").unwrap_or_default();
        let version = file.version.map(|hash| format!(" {hash}")).unwrap_or_default();
        writeln!(out, "  {} {from}{}{version}", file.status.as_str(), path(&file.path))?;
        if let Some(why) = &file.skipped {
            writeln!(out, "    skipped: {}", printable(why))?;
        }
        for SyntaxError { line, column, message, .. } in &file.errors {
            writeln!(out, "    error at {line}:{column}: {}", printable(message))?;
        }
        for Declaration { status, kind, qualified_name, line, .. } in &file.declarations {
            let mark = match status {
                Status::Added => '+',
                Status::Removed => '-',
                _ => '~',
            };
            writeln!(out, "    {mark} {} {}:{line}", printable(kind), printable(qualified_name))?;
        }
    }
    writeln!(out)
}

pub(crate) fn json(out: &mut String, commit: &Commit) -> fmt::Result {
    let [id, author, email, subject] =
        [&commit.id, &commit.author, &commit.email, &commit.subject].map(|text| JsonString(text));
    write!(out, r#"{{"commit":{id},"parents":"#)?;
    strings(out, &commit.parents)?;
    write!(out, r#","author":{author},"email":{email},"time":{},"subject":{subject},"files":"#, commit.time)?;
    array(out, &commit.files, file)?;
    out.write_str("}\n")
}

fn file(out: &mut String, file: &File) -> fmt::Result {
    write!(out, r#"{{"status":"{}""#, file.status.as_str())?;
    path(out, "path", &file.path)?;
    file.old_path.iter().try_for_each(|old| path(out, "old_path", old))?;
    root(out, "root", file.version)?;
    root(out, "old_root", file.old_version)?;
    file.skipped.iter().try_for_each(|why| write!(out, r#","skipped":{}"#, JsonString(why)))?;
    out.write_str(r#","errors":"#)?;
    array(out, &file.errors, |out, SyntaxError { range, line, column, message, .. }| {
        let (start, end, message) = (range.start, range.end, JsonString(message));
        write!(out, r#"{{"line":{line},"column":{column},"start":{start},"end":{end},"message":{message}}}"#)
    })?;
    out.write_str(r#","declarations":"#)?;
    array(out, &file.declarations, |out, Declaration { status, kind, name, within, line, .. }| {
        let (status, kind, name) = (status.as_str(), JsonString(kind), JsonString(name));
        write!(out, r#"{{"status":"{status}","kind":{kind},"name":{name},"line":{line},"within":"#)?;
        strings(out, within)?;
        out.write_char('}')
    })?;
    out.write_char('}')
}

/// JSON has no way to say bytes that are not UTF-8, so such a path comes in hexadecimal too.
fn path(out: &mut String, key: &str, path: &[u8]) -> fmt::Result {
    write!(out, r#","{key}":{}"#, JsonString(&String::from_utf8_lossy(path)))?;
    if str::from_utf8(path).is_err() {
        write!(out, r#","{key}_hex":"{}""#, path.iter().map(|byte| format!("{byte:02x}")).collect::<String>())?;
    }
    Ok(())
}

fn root(out: &mut String, key: &str, hash: Option<Hash>) -> fmt::Result {
    match hash {
        Some(hash) => write!(out, r#","{key}":"{hash}""#),
        None => write!(out, r#","{key}":null"#),
    }
}

fn strings(out: &mut String, texts: &[String]) -> fmt::Result {
    array(out, texts, |out, text| write!(out, "{}", JsonString(text)))
}

fn array<T>(out: &mut String, items: &[T], write: fn(&mut String, &T) -> fmt::Result) -> fmt::Result {
    out.push('[');
    for (index, item) in items.iter().enumerate() {
        out.extend((index > 0).then_some(','));
        write(out, item)?;
    }
    out.write_char(']')
}
