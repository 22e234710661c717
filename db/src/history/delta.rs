//! A declaration that was added, removed or changed, as it is stored, and the names that it goes by.
//! It knows no text.

use rkyv::{Archive, Deserialize, Serialize};

use super::changes::Blob;
use super::likeness::Content;
use super::tokens::Digest;
use super::{Declaration, Link, Status};

/// One of the names that lead to a declaration.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
pub(crate) struct Segment {
    pub(super) name: String,
    pub(super) signature: Option<String>,
}

impl Segment {
    fn write(&self, out: &mut String) {
        *out += &self.name;
        match &self.signature {
            Some(signature) if signature.starts_with('(') => *out += signature,
            Some(signature) => out.extend(["(", signature, ")"]),
            None => {}
        }
    }
}

fn qualified_name(within: &[Segment], own: &Segment) -> String {
    let mut out = String::new();
    for segment in within {
        segment.write(&mut out);
        out.push('.');
    }
    own.write(&mut out);
    out
}

/// What a declaration is known by in its file.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
pub(crate) struct Identity {
    pub(super) kind: String,
    pub(super) within: Vec<Segment>,
    pub(super) own: Segment,
}

/// The other end of a rename or a move.
#[derive(Clone, Debug, PartialEq, Archive, Serialize, Deserialize)]
pub(crate) struct Linked {
    pub(super) path: Vec<u8>,
    pub(super) blob: Blob,
    pub(super) identity: Identity,
    pub(super) line: u32,
    pub(super) lines: [u32; 2],
    pub(super) is_moved: bool,
    pub(super) similarity: u8,
}

impl Linked {
    fn report(self, other: &Segment) -> Link {
        let Self { path, identity: Identity { kind, within, own }, line, is_moved, similarity, .. } = self;
        let (qualified_name, is_renamed) = (qualified_name(&within, &own), own != *other);
        let (name, within) = (own.name, within.into_iter().map(|segment| segment.name).collect());
        Link { path, kind, name, within, qualified_name, line, is_renamed, is_moved, similarity: similarity.into() }
    }
}

/// A declaration in one of the two versions.
#[derive(Clone, Copy, Debug, PartialEq, Archive, Serialize, Deserialize)]
pub(crate) struct State {
    pub(super) form: Digest,
    /// Its first and last.
    pub(super) lines: [u32; 2],
}

#[derive(Clone, Debug, PartialEq, Archive, Serialize, Deserialize)]
pub(crate) struct Delta {
    pub(super) kind: String,
    /// The names around it, outermost first.
    pub(super) within: Vec<Segment>,
    /// Whether the last of those is its owner.
    pub(super) has_owner: bool,
    pub(super) own: Segment,
    /// If it changed, and had another.
    pub(super) old_signature: Option<String>,
    /// That of its name.
    pub(super) line: u32,
    /// The old and the new.
    pub(super) states: [Option<State>; 2],
    /// If it was added or removed, what it takes to find it elsewhere.
    pub(super) content: Option<Box<Content>>,
    pub(super) link: Option<Box<Linked>>,
    /// In a merge, the old version, if that is not the one of its file.
    pub(super) old_blob: Option<Blob>,
}

impl Delta {
    pub(super) fn status(&self) -> Status {
        Status::between(&self.states[0], &self.states[1])
    }

    pub(super) fn names(&self) -> impl DoubleEndedIterator<Item = &Segment> {
        self.within.iter().chain([&self.own])
    }

    pub(super) fn identity(&self) -> Identity {
        Identity { kind: self.kind.clone(), within: self.within.clone(), own: self.own.clone() }
    }

    pub(super) fn is(&self, Identity { kind, within, own }: &Identity) -> bool {
        (&self.own, &self.within, &self.kind) == (own, within, kind)
    }

    /// Whether `symbol` is the last few names joined by dots, each with or without its signature.
    pub(super) fn is_named(&self, mut symbol: &str) -> bool {
        for segment in self.names().rev() {
            let signed = || {
                let mut whole = String::new();
                segment.signature.as_ref().filter(|_| symbol.ends_with(')'))?;
                segment.write(&mut whole);
                without_suffix(symbol, &whole)
            };
            match signed().or_else(|| symbol.strip_suffix(&segment.name)).map(|rest| (rest, rest.strip_suffix('.'))) {
                Some(("", _)) => return true,
                Some((_, Some(rest))) => symbol = rest,
                _ => break,
            }
        }
        false
    }

    pub(super) fn declaration(mut self) -> Declaration {
        let (status, qualified_name) = (self.status(), qualified_name(&self.within, &self.own));
        let link = self.link.take().map(|link| link.report(&self.own));
        let Self { kind, within, has_owner, own: Segment { name, signature }, old_signature, line, states, .. } = self;
        let within: Vec<String> = within.into_iter().map(|segment| segment.name).collect();
        let owner = within.last().filter(|_| has_owner).cloned();
        let [old_lines, lines] = states.map(|state| state.map(|state| state.lines[0]..=state.lines[1]));
        let named = Declaration { status, kind, name, within, qualified_name, owner, ..Declaration::default() };
        Declaration { signature, old_signature, line, lines, old_lines, link, ..named }
    }
}

/// What precedes a suffix, in which spaces do not count.
fn without_suffix<'t>(text: &'t str, suffix: &str) -> Option<&'t str> {
    let mut characters = suffix.chars().rev().filter(|&character| character != ' ');
    characters.try_fold(text, |rest, character| rest.trim_end_matches(' ').strip_suffix(character))
}
