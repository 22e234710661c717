//! The edits that are measured, and the smaller file to compare with. It times nothing.

use std::collections::BTreeMap;
use std::ops::Range;

use parsedb_db::{Element, Node, Version};

use crate::common::{File, cold};

const LINES: usize = 60;
const LINE_BYTES: usize = 80;
/// The size of an element that is repeated, with its separator and the space after it.
const ELEMENT_BYTES: Range<usize> = 8..100;

/// A place in the original text, and the statement or list element that begins there.
pub(crate) type Site = (u32, Vec<u8>);

/// An insertion, and the viewport around it in the new text.
pub(crate) struct Step {
    pub(crate) at: u32,
    pub(crate) text: Vec<u8>,
    pub(crate) viewport: Range<u32>,
    /// The same if the text has lines there. In minified JSON, 60 lines as a formatter would break them.
    pub(crate) formatted: Range<u32>,
}

/// Different random places at which repeating an element adds no syntax error. They are found in a
/// database of their own, which warms no cache of those that are timed.
pub(crate) fn sites(file: &File, count: usize) -> Vec<Site> {
    let (db, mut random, mut found) = (cold(), fastrand::Rng::with_seed(1), BTreeMap::new());
    let version = db.parse(&file.grammar, &file.bytes[..]).unwrap();
    let text = version.text();
    for _ in 0..count * 20 {
        let from = random.u32(..text.len().max(1));
        let tree = version.tree_in(from..text.len().min(from + 1000)).unwrap();
        let mut elements: Vec<Range<u32>> = Vec::new();
        for node in tree.nodes() {
            let is_statement = |range: &Range<u32>| text.slice(range.clone()).trim_ascii_end().ends_with(b";");
            elements.extend(self::elements(node).into_iter().filter(|range| node.is_list() || is_statement(range)));
        }
        // Repeating half of a conditional directive would be another kind of edit.
        elements.retain(|range| ELEMENT_BYTES.contains(&range.len()) && !text.slice(range.clone()).contains(&b'#'));
        let Some(range) = random.choice(elements) else { continue };
        let (at, element) = (range.start, text.slice(range).into_owned());
        let edited = db.reparse(&version, text.replace(at..at, &element).unwrap());
        if edited.is_ok_and(|edited| edited.diagnostics().len() == version.diagnostics().len()) {
            found.insert(at, element);
        }
        if found.len() == count {
            break;
        }
    }
    assert!(!found.is_empty(), "{} has no small statement or list element", file.path.display());
    let mut sites: Vec<Site> = found.into_iter().collect();
    random.shuffle(&mut sites);
    sites
}

/// The bytes from each of a node's child nodes to the next.
fn elements(parent: Node) -> Vec<Range<u32>> {
    let start = |child| if let Element::Node(node) = child { Some(node.range().start) } else { None };
    let starts: Vec<u32> = parent.children().filter_map(start).collect();
    starts.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// Repeats each site's element, at once or else a character at a time. The insertions add up.
pub(crate) fn steps(file: &File, sites: &[Site], is_typed: bool) -> Vec<Step> {
    let (mut buffer, mut steps) = (file.bytes.clone(), Vec::new());
    for (done, (site, element)) in sites.iter().enumerate() {
        let earlier = sites[..done].iter().filter(|(other, _)| other < site);
        let mut at = *site as usize + earlier.map(|(_, element)| element.len()).sum::<usize>();
        for text in element.chunk_by(|_, next| !is_typed || next & 0xC0 == 0x80) {
            buffer.splice(at..at, text.iter().copied());
            let lines = viewport(&buffer, at, b"\n");
            let is_minified = !buffer[lines.start as usize..lines.end as usize].contains(&b'\n');
            let formatted = if is_minified { viewport(&buffer, at, b",{}[]") } else { lines.clone() };
            steps.push(Step { at: at as u32, text: text.into(), viewport: lines, formatted });
            at += text.len();
        }
    }
    steps
}

fn viewport(buffer: &[u8], at: usize, breaks: &[u8]) -> Range<u32> {
    fn half<'b>(bytes: impl Iterator<Item = &'b u8>, breaks: &[u8]) -> usize {
        let mut lines = 0;
        let is_shown = |byte: &&u8| {
            lines += usize::from(breaks.contains(byte));
            lines <= LINES / 2
        };
        bytes.take(LINES / 2 * LINE_BYTES).take_while(is_shown).count()
    }
    (at - half(buffer[..at].iter().rev(), breaks)) as u32..(at + half(buffer[at..].iter(), breaks)) as u32
}

/// About the first tenth of a file: it ends with a whole element of the outermost list that allows
/// that, and then has the closers of the nodes around the list.
pub(crate) fn tenth(file: &File) -> Option<File> {
    let version = cold().parse(&file.grammar, &file.bytes[..]).unwrap();
    let len = version.text().len();
    let bytes = (len / 10..len / 5).step_by(1 + len as usize / 2000).find_map(|at| cut(&version, at))?;
    Some(File { path: file.path.clone(), grammar: file.grammar.clone(), bytes })
}

fn cut(version: &Version, at: u32) -> Option<Vec<u8>> {
    let (text, tree) = (version.text(), version.tree_in(at..at).unwrap());
    let path: Vec<Node> = tree.nodes().filter(|node| node.range().contains(&at)).collect();
    let list = path.windows(2).position(|pair| pair[0].is_list() && pair[1].range().end <= at + at / 10)?;
    let mut bytes = text.slice(0..path[list + 1].range().end).into_owned();
    for pair in path[..=list].windows(2).rev().filter(|pair| !pair[0].is_list()) {
        bytes.extend(text.slice(pair[1].range().end..pair[0].range().end).iter());
    }
    Some(bytes)
}
