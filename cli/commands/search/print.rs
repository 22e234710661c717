//! One file's matches as grep's lines, as JSON and as a unified diff.

use std::fmt::Write as _;
use std::ops::Range;
use std::path::Path;

use parsedb_db::Text;
use parsedb_db::search::Match;
use parsedb_rpc::Matches;

use super::source::Source;
use crate::terminal::{self, JsonString, printable};

/// A longer line is shown only around its first match.
const MAX_LINE_BYTES: u32 = 500;
const DIFF_CONTEXT: usize = 3;

/// ANSI's codes, as grep and git use them.
const PATH: &str = "35";
const NUMBER: &str = "32";
const MATCH: &str = "1;31";
const REMOVED: &str = "31";
const ADDED: &str = "32";
const HEADING: &str = "36";

#[derive(Clone, Copy)]
pub(super) struct Style {
    pub(super) is_coloured: bool,
    pub(super) is_terminal: bool,
    /// Lines before and after a match.
    pub(super) context: [usize; 2],
}

impl Style {
    fn paint(self, code: &str, text: &str) -> String {
        if self.is_coloured && !text.is_empty() { format!("\x1B[{code}m{text}\x1B[0m") } else { text.into() }
    }

    pub(super) fn path(self, path: &Path) -> String {
        self.paint(PATH, &terminal::path(path))
    }

    /// Each line of a match once, as `path:line:text`, and those around it as `path-line-text`.
    pub(super) fn lines(self, path: &Path, source: &Source, matches: &[Match]) -> String {
        let mut marked: Vec<Range<u32>> = Vec::new();
        for Match { range, .. } in matches {
            match marked.last_mut().filter(|last| range.start <= last.end) {
                Some(last) => last.end = last.end.max(range.end),
                None => marked.push(range.clone()),
            }
        }
        let (mut out, path, mut next) = (String::new(), self.path(path), 0);
        let lines_of = |range: &Range<u32>| {
            source.line_of(range.start)..source.line_of(range.end.saturating_sub(1).max(range.start)) + 1
        };
        for own in marked.iter().map(lines_of) {
            let first = own.start.saturating_sub(self.context[0]);
            out.extend((first > next && next > 0 && self.context != [0; 2]).then_some("--\n"));
            for line in first.max(next)..own.end.saturating_add(self.context[1]).min(source.lines()).max(own.end) {
                let later = &marked[marked.partition_point(|range| lines_of(range).end <= line)..];
                let marks = &later[..later.partition_point(|range| lines_of(range).start <= line)];
                let (mark, number) =
                    (if marks.is_empty() { '-' } else { ':' }, self.paint(NUMBER, &(line + 1).to_string()));
                let _ = writeln!(out, "{path}{mark}{number}{mark}{}", self.line(source, source.line(line), marks));
                next = line + 1;
            }
        }
        out
    }

    fn line(self, source: &Source, whole: Range<u32>, marks: &[Range<u32>]) -> String {
        let boundary = |at: u32| {
            let is_inside = |&at: &u32| at < whole.end && source.text[at as usize] & 0xC0 == 0x80;
            at + (at..at + 3).take_while(is_inside).count() as u32
        };
        let mut shown = whole.clone();
        if whole.len() > MAX_LINE_BYTES as usize {
            let first = marks.first().map_or(0, |first| first.start).saturating_sub(MAX_LINE_BYTES / 5);
            shown.start = boundary(first.clamp(whole.start, whole.end));
            shown.end = boundary(whole.end.min(shown.start + MAX_LINE_BYTES));
        }
        let text = |range: Range<u32>| keeping_tabs(&Text::readable(source.slice(&range)));
        let (mut out, mut done) = (String::from(if shown.start > whole.start { "…" } else { "" }), shown.start);
        for mark in marks.iter().take_while(|mark| mark.start < shown.end) {
            let [start, end] = [mark.start, mark.end].map(|at| at.clamp(done, shown.end));
            out.extend([text(done..start), self.paint(MATCH, &text(start..end))]);
            done = end;
        }
        out + &text(done..shown.end) + if shown.end < whole.end { "…" } else { "" }
    }

    /// Anywhere but on a terminal, the lines are the file's own bytes, so that `patch -p0` takes them.
    pub(super) fn diff(self, path: &Path, source: &Source, edits: &[(Range<u32>, Vec<u8>)]) -> Vec<u8> {
        let (mut out, path) = (Vec::new(), terminal::path(path));
        let lines = |range: &Range<u32>| source.line_of(range.start)..source.lines().min(source.line_of(range.end) + 1);
        let bytes = |lines: Range<usize>| source.start_of(lines.start)..source.start_of(lines.end);
        let mut growth = 0;
        out.extend(
            format!("{}\n{}\n", self.paint("1", &format!("--- {path}")), self.paint("1", &format!("+++ {path}")))
                .bytes(),
        );
        for hunk in edits.chunk_by(|a, b| lines(&b.0).start <= lines(&a.0).end + 2 * DIFF_CONTEXT) {
            let first = lines(&hunk[0].0).start.saturating_sub(DIFF_CONTEXT);
            let (mut body, mut done, mut added) = (Vec::new(), first, 0);
            for near in hunk.chunk_by(|a, b| lines(&b.0).start < lines(&a.0).end) {
                let old = lines(&near[0].0).start..lines(&near[near.len() - 1].0).end;
                self.diff_lines(&mut body, b' ', source.slice(&bytes(done..old.start)));
                added -= self.diff_lines(&mut body, b'-', source.slice(&bytes(old.clone())));
                added += self.diff_lines(&mut body, b'+', &source.edited(bytes(old.clone()), near));
                done = old.end;
            }
            let end = source.lines().min(done + DIFF_CONTEXT);
            self.diff_lines(&mut body, b' ', source.slice(&bytes(done..end)));
            let (start, count) = (first as i64 + 1, (end - first) as i64);
            let heading = format!("@@ -{start},{count} +{},{} @@", start + growth, count + added);
            out.extend((self.paint(HEADING, &heading) + "\n").bytes().chain(body));
            growth += added;
        }
        out
    }

    /// Returns how many lines there were.
    fn diff_lines(self, out: &mut Vec<u8>, mark: u8, text: &[u8]) -> i64 {
        let mut count = 0;
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            if self.is_terminal || self.is_coloured {
                let shown = format!(
                    "{}{}",
                    char::from(mark),
                    keeping_tabs(Text::readable(line).trim_end_matches(['\r', '\n']))
                );
                let code = [(b'-', REMOVED), (b'+', ADDED)].into_iter().find(|(own, _)| *own == mark);
                out.extend((code.map_or_else(|| shown.clone(), |(_, code)| self.paint(code, &shown)) + "\n").bytes());
            } else {
                let end = if line.ends_with(b"\n") { &b""[..] } else { b"\n\\ No newline at end of file\n" };
                out.extend([&[mark], line, end].concat());
            }
            count += 1;
        }
        count
    }
}

fn keeping_tabs(text: &str) -> String {
    Vec::from_iter(text.split('\t').map(printable)).join("\t")
}

pub(super) fn json(path: &Path, source: &Source, Matches { matches, edits, .. }: &Matches) -> String {
    let (mut out, path, mut edits) =
        (String::new(), JsonString(&path.to_string_lossy()).to_string(), edits.iter().peekable());
    let place = |out: &mut String, range: &Range<u32>| {
        let text = Text::readable(source.slice(range));
        let _ = write!(out, r#""start":{},"end":{},"text":{}"#, range.start, range.end, JsonString(&text));
    };
    for Match { range, pattern, captures, .. } in matches {
        let [line, column] = source.position(range.start);
        let _ = write!(out, r#"{{"path":{path},"line":{line},"column":{column},"#);
        place(&mut out, range);
        let _ = write!(out, r#","pattern":{pattern},"captures":{{"#);
        for (index, capture) in captures.iter().enumerate() {
            let _ = write!(out, "{}{}:[", if index > 0 { "," } else { "" }, JsonString(&capture.name));
            for (index, range) in capture.ranges.iter().enumerate() {
                out.push_str(if index > 0 { ",{" } else { "{" });
                place(&mut out, range);
                out.push('}');
            }
            out.push(']');
        }
        out.push('}');
        if let Some((_, new)) = edits.next_if(|(own, _)| own == range) {
            let _ = write!(out, r#","replacement":{}"#, JsonString(&Text::readable(new)));
        }
        out.push_str("}\n");
    }
    out
}
