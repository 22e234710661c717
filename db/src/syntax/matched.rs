//! A text that a PEG has read: its diagnostic, and the trees of its ranges. It knows no chart.

use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;

use super::binary;
use super::diagnostic::{Diagnostic, Expected, LISTED, one_of, quote, quote_str};
use super::tree::{Arrays, Tree};
use crate::derive::NodeData;
use crate::grammar::Vocabulary;
use crate::peg::{Failure, Overrun, Profile, Program, Shape, Wanted};
use crate::text::{Text, Unit};

pub(crate) struct Matched {
    pub(crate) text: Text,
    program: Arc<Program>,
    /// Made when the first tree is asked for.
    shape: Mutex<Option<Arc<Shape>>>,
}

impl Matched {
    pub(crate) fn new(program: Arc<Program>, text: Text) -> Self {
        Self { text, program, shape: Mutex::default() }
    }

    pub(crate) fn verdict(&self) -> Result<Option<Failure>, Overrun> {
        self.program.verdict(&self.text.slice(0..self.text.len()))
    }

    pub(crate) fn profile(&self) -> Result<Profile, Overrun> {
        self.program.profile(&self.text.slice(0..self.text.len()))
    }

    pub(crate) fn expected_at(&self, offset: u32) -> Result<Vec<Expected>, Overrun> {
        let expected = |wanted| match wanted {
            Wanted::Literal(name) => Some(Expected { name, is_literal: true }),
            Wanted::Named(name) => Some(Expected { name, is_literal: false }),
            Wanted::End | Wanted::Vague(_) => None,
        };
        Ok(self.program.wanted_after(&self.text.slice(0..offset))?.into_iter().filter_map(expected).collect())
    }

    /// Whether a failure is that of a binary file. What the grammar has read before it is text.
    pub(crate) fn is_binary(&self, failure: &Failure) -> bool {
        binary::is_binary_from(&self.text, failure.at)
    }

    pub(crate) fn diagnostic(&self, Failure { at, wanted }: &Failure) -> Diagnostic {
        let is_blank = |wanted: &&Wanted| matches!(wanted, Wanted::Literal(text) if text.trim().is_empty());
        let mut listed: Vec<&Wanted> = wanted.iter().collect();
        // A long list is cut short, and what closes a construct is tried after all that continues it.
        if listed.len() > LISTED {
            listed.reverse();
        }
        listed.sort_by_key(|wanted| (**wanted == Wanted::End, is_blank(wanted)));
        let name = |wanted: &Wanted| match wanted {
            Wanted::Literal(text) => quote_str(text),
            Wanted::Named(words) | Wanted::Vague(words) => quote_str(words).trim_matches('`').into(),
            Wanted::End => "end of file".into(),
        };
        let expected: Vec<String> = listed.into_iter().map(name).collect();
        let (range, found) = self.found(*at, wanted);
        let (message, position) =
            (format!("expected {}, found {found}", one_of(&expected)), self.text.position(*at, Unit::Char));
        Diagnostic { range, position, message, found, expected, fix: None, related: None }
    }

    /// The word or the character at an offset. If a wanted literal is there, what touches it is at fault.
    fn found(&self, at: u32, wanted: &[Wanted]) -> (Range<u32>, String) {
        let bytes = self.text.slice(at..at + 256);
        let Some(chunk) = bytes.utf8_chunks().next() else { return (at..at, "end of file".into()) };
        let (rest, is_letter) = (chunk.valid(), |c: char| c.is_alphanumeric() || c == '_');
        let literals = wanted.iter().filter_map(|wanted| match wanted {
            Wanted::Literal(text) if rest.starts_with(text) => Some(text.len()),
            _ => None,
        });
        let after = &rest[literals.max().unwrap_or(0)..];
        let after = match after.starts_with(is_letter) {
            true => after.trim_start_matches(is_letter),
            false => &after[after.chars().next().map_or(0, char::len_utf8)..],
        };
        let range = at..at + (rest.len() - after.len()).max(1) as u32;
        let found = match bytes[0] {
            byte if rest.is_empty() => format!("the byte 0x{byte:02X}, which is not UTF-8"),
            b'\r' | b'\n' => "end of line".into(),
            _ => quote(&self.text, range.clone()),
        };
        (range, found)
    }

    fn shape(&self) -> Result<Arc<Shape>, Overrun> {
        let mut shape = self.shape.lock();
        Ok(match &*shape {
            Some(known) => known.clone(),
            None => shape.insert(Arc::new(self.program.shape(&self.text.slice(0..self.text.len()))?)).clone(),
        })
    }

    /// Cuts the tree of a range out of the whole one, without the nodes beneath opaque ones.
    pub(crate) fn tree(
        &self,
        vocabulary: Arc<Vocabulary>,
        range: Range<u32>,
        opaque: &[bool],
    ) -> Result<Tree, Overrun> {
        let Shape { tokens, nodes: all } = &*self.shape()?;
        let offset = |boundary: u32| boundary.checked_sub(1).map_or(0, |last| tokens[last as usize].end);
        let first = tokens.partition_point(|token| token.end <= range.start) as u32;
        let end = tokens.len().min(tokens.partition_point(|token| token.end < range.end.max(range.start + 1)) + 1);
        let (tokens_inside, end) = (tokens[first as usize..end].to_vec(), end as u32);

        // The nodes that start before the window are the last such one, or its ancestors.
        let inside = [first, end].map(|at| all.partition_point(|node| node.start < at).max(1) as u32);
        let upwards = std::iter::successors(Some(inside[0] - 1), |&at| (at > 0).then(|| all[at as usize].parent));
        let mut above: Vec<u32> = upwards.filter(|&at| at == 0 || all[at as usize].end > first).collect();
        above.reverse();

        let (mut nodes, mut outer, mut hidden_until) = (Vec::<NodeData>::new(), Vec::new(), 0);
        // For each ancestor of the next node, its index in the whole tree and in this one.
        let mut open: Vec<(u32, usize)> = Vec::new();
        for index in above.into_iter().chain(inside[0]..inside[1]) {
            let node = all[index as usize];
            if node.start < hidden_until {
                continue;
            }
            while let Some((_, done)) = open.pop_if(|(ancestor, _)| *ancestor != node.parent) {
                nodes[done].descendants = (nodes.len() - done - 1) as u32;
            }
            if index > 0 && opaque.get(node.label.index()) == Some(&true) {
                hidden_until = node.end;
            }
            if node.start < first || node.end > end {
                outer.push((nodes.len() as u32, offset(node.start)..offset(node.end)));
            }
            open.push((index, nodes.len()));
            let [start, end] = [node.start, node.end].map(|at| at.clamp(first, end) - first);
            nodes.push(NodeData { label: node.label, start, end, descendants: 0 });
        }
        open.into_iter().for_each(|(_, done)| nodes[done].descendants = (nodes.len() - done - 1) as u32);
        let arrays = Arrays { start: offset(first), tokens: tokens_inside, missing: Vec::new(), nodes, outer };
        Ok(Tree::new(vocabulary, self.text.clone().into(), arrays))
    }
}
