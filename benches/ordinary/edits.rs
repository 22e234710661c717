//! Repeats a line of a file, pasted at once or typed a byte at a time. parsedb applies the edit, gives
//! the diagnostics, and derives and visits 60 lines of tree. tree-sitter reparses and visits the same lines.

use std::ops::Range;
use std::time::Duration;

use parsedb_db::ide::{Edit, Span, Workspace};
use tree_sitter::{InputEdit, Point};

use crate::common::{self, File, cold, percentile, timed};
use crate::visit;

const FILE_BYTES: Range<usize> = 8 << 10..200 << 10;
const FILES: usize = 40;
/// In each file.
const PASTED_LINES: usize = 20;
const TYPED_LINES: usize = 3;
const VIEWPORT_LINES: usize = 60;

/// An insertion, and the viewport around it in the new text.
struct Step {
    at: usize,
    text: Vec<u8>,
    viewport: Range<usize>,
}

pub(crate) fn compare(files: &[File], is_wanted: &dyn Fn(&str) -> bool) {
    let mut files: Vec<&File> = files.iter().filter(|file| FILE_BYTES.contains(&file.bytes.len())).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut files);
    files.truncate(FILES);
    let rows = [
        ("paste", "paste a line", PASTED_LINES),
        ("unseen", "the same where no tree was read", PASTED_LINES),
        ("type", "type it a byte at a time", TYPED_LINES),
    ];
    for (row, title, count) in rows.into_iter().filter(|(row, ..)| is_wanted(row)) {
        let scripts: Vec<_> = files.iter().map(|file| steps(file, &lines(file, count), row == "type")).collect();
        let (db, mut times) = (cold(), [Vec::new(), Vec::new()]);
        let workspace = Workspace::new(db.clone());
        for (file, steps) in files.iter().zip(&scripts) {
            times[0].extend(theirs(file, steps));
            let opened = workspace.open("file", db.parse(&file.grammar, &file.bytes[..]).unwrap()).unwrap();
            // tree-sitter has built its whole tree before the first edit too.
            if row != "unseen" {
                opened.version().tree().unwrap();
            }
            times[1].extend(ours(&workspace, steps));
            workspace.close("file").unwrap();
        }
        for percent in [50, 99].into_iter().filter(|_| scripts.iter().any(|steps| !steps.is_empty())) {
            let [theirs, ours] = times.each_mut().map(|times| percentile(times, percent));
            common::report(&format!("{title}, p{percent} of {}", times[0].len()), ours, theirs);
        }
    }
}

/// Random lines of code that can be repeated without a syntax error. They are found in a database of
/// their own, which warms no cache of the one that is timed.
fn lines(file: &File, count: usize) -> Vec<Range<usize>> {
    let db = cold();
    let version = db.parse(&file.grammar, &file.bytes[..]).unwrap();
    let (text, tree) = (version.text(), version.tree().unwrap());
    let code = tree.tokens().filter(|token| !token.is_trivia() && !token.range().is_empty());
    let mut numbers: Vec<u32> = code.map(|token| token.positions().start.line).collect();
    numbers.dedup();
    fastrand::Rng::with_seed(2).shuffle(&mut numbers);
    let line = |number: u32| Some(text.line(number)?.start..text.line(number + 1)?.start);
    let can_repeat = |line: &Range<u32>| {
        let bytes = text.slice(line.clone());
        let edited = || db.reparse(&version, text.replace(line.start..line.start, &bytes).unwrap());
        (8..100).contains(&bytes.trim_ascii().len()) && edited().is_ok_and(|edited| edited.diagnostics().is_empty())
    };
    let lines = numbers.into_iter().filter_map(line).filter(can_repeat).take(count);
    lines.map(|line| line.start as usize..line.end as usize).collect()
}

/// The insertions add up. A typist opens a new line first, and then fills it.
fn steps(file: &File, lines: &[Range<usize>], is_typed: bool) -> Vec<Step> {
    let (mut buffer, mut steps) = (file.bytes.clone(), Vec::new());
    for (done, line) in lines.iter().enumerate() {
        let earlier = lines[..done].iter().filter(|other| other.start < line.start);
        let (start, text) = (line.start + earlier.map(Range::len).sum::<usize>(), &file.bytes[line.clone()]);
        let mut insertions = vec![(start, text)];
        if is_typed {
            let (content, line_end) = text.split_at(text.len() - 1);
            insertions = [(start, line_end)].into_iter().chain((start..).zip(content.chunks(1))).collect();
        }
        for (at, text) in insertions {
            buffer.splice(at..at, text.iter().copied());
            steps.push(Step { at, text: text.into(), viewport: viewport(&buffer, at) });
        }
    }
    steps
}

fn viewport(buffer: &[u8], at: usize) -> Range<usize> {
    let is_end = |at: &usize| buffer[*at] == b'\n';
    let start = (0..at).rev().filter(is_end).nth(VIEWPORT_LINES / 2).map_or(0, |end| end + 1);
    start..(at..buffer.len()).filter(is_end).nth(VIEWPORT_LINES / 2 - 1).map_or(buffer.len(), |end| end + 1)
}

fn point(buffer: &[u8], at: usize) -> Point {
    let line_start = buffer[..at].iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
    Point { row: buffer[..at].iter().filter(|&&byte| byte == b'\n').count(), column: at - line_start }
}

/// tree-sitter is not charged for updating the buffer, for positions, or for freeing the old tree.
fn theirs(file: &File, steps: &[Step]) -> Vec<Duration> {
    let (mut parser, mut buffer) = (common::tree_sitter(&file.grammar).unwrap(), file.bytes.clone());
    let mut tree = parser.parse(&buffer, None).unwrap();
    let step = |Step { at, text, viewport }: &Step| {
        buffer.splice(*at..*at, text.iter().copied());
        let (start_position, end) = (point(&buffer, *at), at + text.len());
        let edit = InputEdit {
            start_byte: *at,
            old_end_byte: *at,
            new_end_byte: end,
            start_position,
            old_end_position: start_position,
            new_end_position: point(&buffer, end),
        };
        let (time, (_, new)) = timed(|| {
            tree.edit(&edit);
            let new = parser.parse(&buffer, Some(&tree)).unwrap();
            (visit::theirs(&new, viewport.clone()), new)
        });
        tree = new;
        time
    };
    steps.iter().map(step).collect()
}

fn ours(workspace: &Workspace, steps: &[Step]) -> Vec<Duration> {
    let mut base = workspace.snapshot("file").unwrap().version().hash();
    let step = |Step { at, text, viewport }: &Step| {
        let edits = [Edit::new(Span::Bytes(*at as u32..*at as u32), &text[..])];
        timed(|| {
            let snapshot = workspace.edit("file", base, &edits).unwrap();
            base = snapshot.version().hash();
            let tree = snapshot.version().tree_in(viewport.start as u32..viewport.end as u32).unwrap();
            (visit::ours(&tree), snapshot.diagnostics().unwrap(), tree)
        })
        .0
    };
    steps.iter().map(step).collect()
}
