//! Commits and diffs as lines of JSON.

use std::fmt::{self, Write};

use parsedb_db::Hash;
use parsedb_db::history::{ChangedMatch, Commit, Declaration, Diff, File, Link, Status, SyntaxError};

use crate::terminal::JsonString;

pub(crate) fn commit(out: &mut String, commit: &Commit) -> fmt::Result {
    write!(out, r#"{{"commit":{},"parents":"#, JsonString(&commit.id))?;
    strings(out, &commit.parents)?;
    out.extend(commit.is_shallow.then_some(r#","shallow":true"#));
    person(out, ["author", ""], [&commit.author, &commit.email], commit.time, commit.time_offset)?;
    let committer = [&commit.committer, &commit.committer_email];
    person(out, ["committer", "committer_"], committer, commit.committer_time, commit.committer_time_offset)?;
    write!(out, r#","subject":{},"files":"#, JsonString(&commit.subject))?;
    array(out, &commit.files, file)?;
    out.write_str("}\n")
}

pub(crate) fn diff(out: &mut String, diff: &Diff) -> fmt::Result {
    let new = diff.new.as_ref().map_or("null".into(), |id| JsonString(id).to_string());
    write!(out, r#"{{"old":{},"new":{new},"files":"#, JsonString(&diff.old))?;
    array(out, &diff.files, file)?;
    out.write_str("}\n")
}

/// `offset` is that of the time zone, in seconds.
fn person(out: &mut String, [role, prefix]: [&str; 2], texts: [&String; 2], time: i64, offset: i32) -> fmt::Result {
    let [name, email] = texts.map(|text| JsonString(text));
    write!(out, r#","{role}":{name},"{prefix}email":{email},"{prefix}time":{time},"{prefix}date":"#)?;
    let offset = jiff::tz::Offset::from_seconds(offset).unwrap_or(jiff::tz::Offset::UTC);
    match jiff::Timestamp::from_second(time) {
        Ok(time) => write!(out, r#""{}""#, time.display_with_offset(offset)),
        Err(_) => out.write_str("null"),
    }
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
    array(out, &file.declarations, declaration)?;
    if !file.matches.is_empty() {
        out.write_str(r#","matches":"#)?;
        array(out, &file.matches, |out, ChangedMatch { status, range, line, column, text, .. }| {
            write!(out, r#"{{"status":"{}","line":{line},"column":{column},"#, status.as_str())?;
            write!(out, r#""start":{},"end":{},"text":{}}}"#, range.start, range.end, JsonString(text))
        })?;
    }
    out.write_char('}')
}

fn declaration(out: &mut String, own: &Declaration) -> fmt::Result {
    out.extend([r#"{"status":""#, own.status.as_str(), r#"","#]);
    names(out, [&own.kind, &own.name, &own.qualified_name], own.line, &own.within)?;
    let optional = [
        ("owner", &own.owner),
        ("signature", &own.signature),
        ("old_signature", &own.old_signature),
        ("patch", &own.patch),
    ];
    for (key, text) in optional {
        text.iter().try_for_each(|text| write!(out, r#","{key}":{}"#, JsonString(text)))?;
    }
    for (key, lines) in [(r#","lines":"#, &own.lines), (r#","old_lines":"#, &own.old_lines)] {
        out.push_str(key);
        match lines {
            Some(lines) => write!(out, "[{},{}]", lines.start(), lines.end())?,
            None => out.push_str("null"),
        }
    }
    if let Some(link @ Link { is_renamed, is_moved, similarity, .. }) = &own.link {
        out.push_str(if own.status == Status::Added { r#","from":{"# } else { r#","to":{"# });
        names(out, [&link.kind, &link.name, &link.qualified_name], link.line, &link.within)?;
        path(out, "path", &link.path)?;
        write!(out, r#","renamed":{is_renamed},"moved":{is_moved},"similarity":{similarity}}}"#)?;
    }
    out.write_char('}')
}

fn names(out: &mut String, texts: [&String; 3], line: u32, within: &[String]) -> fmt::Result {
    let [kind, name, qualified_name] = texts.map(|text| JsonString(text));
    write!(out, r#""kind":{kind},"name":{name},"line":{line},"within":"#)?;
    strings(out, within)?;
    write!(out, r#","qualified_name":{qualified_name}"#)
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
