//! How a declaration's lines changed, as the hunks of a unified diff. It parses nothing.

use std::fmt::Write;

use imara_diff::{Algorithm, Diff, Hunk, InternedInput};

use super::changes::{Blob, ChangedFile};
use super::delta::Delta;
use super::git::Repository;
use super::{File, Status, Summary};
use crate::text::{decode, readable};

/// The unchanged lines around a change.
const CONTEXT: u32 = 3;

/// A declaration whose blob cannot be read has no patch. Nor has one that went elsewhere, where it
/// has one against what it was here.
pub(super) fn report_with_patches(repository: &Repository, file: ChangedFile, tally: &mut Summary) -> File {
    let mut read = |side: Option<(&Blob, [u32; 2])>| {
        let Some((blob, [first, last])) = side else { return Some((0, Vec::new())) };
        let bytes = decode(repository.blob(blob.id()?, tally).ok()?).ok()?;
        let text = readable(&bytes).replace("\r\n", "\n");
        let lines = text.split(['\n', '\r']).take(last as usize).skip(first as usize - 1);
        Some((first - 1, lines.map(String::from).collect()))
    };
    let patch = |delta: &Delta| {
        let [old, new] = delta.states.map(|state| state.map(|state| state.lines));
        let old = match (&delta.link, delta.status()) {
            (Some(_), Status::Removed) => return None,
            (Some(link), _) => Some((&link.blob, link.lines)),
            (None, _) => delta.old_blob.as_ref().or(file.blobs[0].as_ref()).zip(old),
        };
        Some(unified(read(old)?, read(file.blobs[1].as_ref().zip(new))?))
    };
    let patches: Vec<_> = file.comparison.deltas.iter().map(patch).collect();
    let mut report = file.report();
    report.declarations.iter_mut().zip(patches).for_each(|(declaration, patch)| declaration.patch = patch);
    report
}

/// Each side is some lines of a file, and how many come before them.
fn unified((old_start, old): (u32, Vec<String>), (new_start, new): (u32, Vec<String>)) -> String {
    let mut input = InternedInput::default();
    input.update_before(old.iter().map(String::as_str));
    input.update_after(new.iter().map(String::as_str));
    let mut diff = Diff::compute(Algorithm::Histogram, &input);
    diff.postprocess_no_heuristic(&input);
    let (hunks, mut out): (Vec<Hunk>, _) = (diff.hunks().collect(), String::new());
    for near in hunks.chunk_by(|a, b| b.before.start - a.before.end <= 2 * CONTEXT) {
        let (first, last) = (&near[0], &near[near.len() - 1]);
        let (above, below) = (CONTEXT.min(first.before.start), CONTEXT.min(old.len() as u32 - last.before.end));
        let span = |offset: u32, start: u32, end: u32| {
            let count = end + below - (start - above);
            format!("{},{count}", offset + start - above + u32::from(count > 0))
        };
        let spans =
            [span(old_start, first.before.start, last.before.end), span(new_start, first.after.start, last.after.end)];
        let _ = writeln!(out, "@@ -{} +{} @@", spans[0], spans[1]);
        let mut write = |mark: char, lines: &[String], range: std::ops::Range<u32>| {
            range.for_each(|line| _ = writeln!(out, "{mark}{}", lines[line as usize]));
        };
        let mut at = first.before.start - above;
        for hunk in near {
            write(' ', &old, at..hunk.before.start);
            write('-', &old, hunk.before.clone());
            write('+', &new, hunk.after.clone());
            at = hunk.before.end;
        }
        write(' ', &old, at..at + below);
    }
    out
}

#[cfg(test)]
mod tests {
    #[test]
    fn hunks_have_the_lines_of_the_files_and_some_context() {
        let lines = |text: &str| text.chars().map(String::from).collect::<Vec<_>>();
        let patch = super::unified((10, lines("abcdefghijklm")), (20, lines("aXcdefghijkm")));
        assert_eq!(patch, "@@ -11,5 +21,5 @@\n a\n-b\n+X\n c\n d\n e\n@@ -19,5 +29,4 @@\n i\n j\n k\n-l\n m\n");
        assert_eq!(super::unified((0, vec![]), (4, lines("ab"))), "@@ -0,0 +5,2 @@\n+a\n+b\n");
        assert_eq!(super::unified((1, lines("ab")), (4, lines("ab"))), "");
    }
}
