//! Which removed declarations of a commit became which added ones. It knows no text.
//!
//! Pairs are taken by equal content first and then by similarity, and those that hold others before
//! the rest, whose members then follow them by name. The less a declaration holds, the more its name
//! or its place must agree.

use std::cmp::Reverse;
use std::hash::{BuildHasher, Hash};

use foldhash::quality::FixedState;
use foldhash::{HashMap, HashSet};

use super::Status;
use super::changes::ChangedFile;
use super::delta::{Delta, Linked};
use super::likeness::Content;

/// Candidates that could be paired in more ways than this are paired only in order, or not at all.
const MAX_COMPARISONS: usize = 1000 * 1000;
/// Sizes, in tokens. Below the first, unrelated declarations are often equal; below the second, they are
/// often similar; from the third on, similarity alone is evidence.
const TINY: u32 = 7;
const SMALL: u32 = 12;
const LARGE: u32 = 24;

/// A file, or a declaration in one, as a hash of the file's index and the names down to it.
type Scope = u64;

struct Candidate<'f> {
    /// Indexes of its file and of its delta.
    place: [usize; 2],
    file: &'f ChangedFile,
    delta: &'f Delta,
    content: &'f Content,
    /// The scope that it is in, and the one that it is.
    outer: Scope,
    own: Scope,
}

impl<'f> Candidate<'f> {
    /// A function can become a method, and a variable a constant.
    fn class(&self) -> (&'f [u8; 32], &'f str) {
        let kind = match self.delta.kind.as_str() {
            "method" => "function",
            "constant" => "variable",
            other => other,
        };
        (&self.file.grammar, kind)
    }

    fn name(&self) -> &'f str {
        &self.delta.own.name
    }
}

/// Arrays of two are of the removed and of the added.
struct Linker<'f> {
    sides: [Vec<Candidate<'f>>; 2],
    /// The candidates in each scope.
    members: [HashMap<Scope, Vec<usize>>; 2],
    /// The scopes that themselves went or came.
    transient: [HashSet<Scope>; 2],
    is_taken: [Vec<bool>; 2],
    /// Scopes of which one became the other.
    renamed: HashSet<[Scope; 2]>,
    /// Scopes of which one gave something to the other.
    traffic: HashSet<[Scope; 2]>,
    /// The names that linked declarations exchanged.
    names: HashSet<[&'f str; 2]>,
    pairs: Vec<[usize; 2]>,
}

/// Gives each of a pair its link to the other, and drops the contents, which have served.
pub(super) fn link(files: &mut [ChangedFile]) {
    let has = |status| files.iter().flat_map(|file| &file.comparison.deltas).any(|delta| delta.status() == status);
    let links = if has(Status::Removed) && has(Status::Added) { Linker::new(files).run() } else { Vec::new() };
    for ([file, delta], link) in links {
        files[file].comparison.deltas[delta].link = Some(Box::new(link));
    }
    files.iter_mut().flat_map(|file| &mut file.comparison.deltas).for_each(|delta| delta.content = None);
}

impl<'f> Linker<'f> {
    fn new(files: &'f [ChangedFile]) -> Self {
        let (mut sides, mut members, mut transient): ([Vec<_>; 2], [HashMap<_, Vec<_>>; 2], [HashSet<_>; 2]) =
            Default::default();
        let inside = |outer: Scope, segment| FixedState::default().hash_one((outer, segment));
        for (index, file) in files.iter().enumerate() {
            for (number, delta) in file.comparison.deltas.iter().enumerate() {
                let Some(content) = delta.content.as_deref() else { continue };
                let (side, outer) =
                    (usize::from(delta.status() == Status::Added), delta.within.iter().fold(index as Scope, inside));
                let own = inside(outer, &delta.own);
                members[side].entry(outer).or_default().push(sides[side].len());
                transient[side].insert(own);
                transient[side].extend(file.blobs[1 - side].is_none().then_some(outer));
                sides[side].push(Candidate { place: [index, number], file, delta, content, outer, own });
            }
        }
        let is_taken = [0, 1].map(|side| vec![false; sides[side].len()]);
        let (renamed, traffic, names, pairs) = Default::default();
        Self { sides, members, transient, is_taken, renamed, traffic, names, pairs }
    }

    fn run(mut self) -> Vec<([usize; 2], Linked)> {
        for only_holders in [true, false] {
            self.stage(only_holders, true, |one| (one.content.hash, one.name()));
            self.stage(only_holders, true, |one| one.content.hash);
            self.stage(only_holders, true, |one| one.name());
            self.stage(only_holders, false, |_| ());
        }
        // What has been linked by now vouches for small ones that went the same way.
        self.stage(false, true, |one| one.name());
        self.stage(false, true, |one| one.content.hash);
        let link = |pair: [usize; 2], side: usize| {
            let [old, new] = self.pair(pair);
            let Candidate { file, delta, .. } = [old, new][1 - side];
            let link = Linked {
                path: file.old_path.as_ref().filter(|_| side == 1).unwrap_or(&file.path).clone(),
                blob: delta.old_blob.clone().filter(|_| side == 1).or(file.blobs[1 - side].clone())?,
                identity: delta.identity(),
                line: delta.line,
                lines: delta.states[1 - side]?.lines,
                is_moved: old.outer != new.outer,
                similarity: old.content.similarity(new.content),
            };
            Some(([old, new][side].place, link))
        };
        self.pairs.iter().flat_map(|&pair| [link(pair, 0), link(pair, 1)]).flatten().collect()
    }

    fn pair(&self, pair: [usize; 2]) -> [&Candidate<'f>; 2] {
        [0, 1].map(|side| &self.sides[side][pair[side]])
    }

    /// The free ones among some candidates, in groups of one class and key that have both sides.
    fn groups<K: Eq + Hash>(&self, among: [&[usize]; 2], key: impl Fn(&Candidate<'f>) -> K) -> Vec<[Vec<usize>; 2]> {
        let mut groups = indexmap::IndexMap::<_, [Vec<usize>; 2], foldhash::fast::RandomState>::default();
        for (side, &index) in (0..2).flat_map(|side| among[side].iter().map(move |index| (side, index))) {
            let candidate = &self.sides[side][index];
            if !self.is_taken[side][index] {
                groups.entry((candidate.class(), key(candidate))).or_default()[side].push(index);
            }
        }
        groups.into_values().filter(|group| group.iter().all(|side| !side.is_empty())).collect()
    }

    /// Pairs candidates that have the same key, the most likely first.
    fn stage<K: Eq + Hash>(&mut self, only_holders: bool, has_key: bool, key: impl Fn(&Candidate<'f>) -> K) {
        let among = [0, 1].map(|side| {
            let is_wanted =
                |&index: &usize| !only_holders || self.members[side].contains_key(&self.sides[side][index].own);
            (0..self.sides[side].len()).filter(is_wanted).collect::<Vec<_>>()
        });
        for [old, new] in self.groups([&among[0], &among[1]], key) {
            let is_unique = has_key && old.len() == 1 && new.len() == 1;
            let rank = |pair| Some((Reverse(self.score(pair, is_unique)?), pair));
            let mut ranked: Vec<_> = match old.len() * new.len() <= MAX_COMPARISONS {
                true => old.iter().flat_map(|&a| new.iter().map(move |&b| [a, b])).filter_map(rank).collect(),
                false => old.into_iter().zip(new).filter(|_| has_key).map(Into::into).filter_map(rank).collect(),
            };
            ranked.sort_unstable();
            ranked.into_iter().for_each(|(_, pair)| self.take(pair));
        }
    }

    /// How likely a pair is, if it is likely enough. `is_unique` says that they have no rival.
    fn score(&self, pair: [usize; 2], is_unique: bool) -> Option<u32> {
        let [old, new] = self.pair(pair);
        let (size, larger) = (old.content.size.min(new.content.size), old.content.size.max(new.content.size));
        let (scopes, same_name) = ([old.outer, new.outer], old.name() == new.name());
        if larger > 4 * size && !same_name || old.delta.kind == "module" && size < TINY {
            return None;
        }
        let same_scope = old.outer == new.outer || self.renamed.contains(&scopes);
        let in_place = same_scope && (0..2).any(|side| old.content.neighbours[side] == new.content.neighbours[side]);
        // Of two unrelated files or classes, of which one went and one came, any small parts may be alike.
        let is_related = same_scope
            || self.traffic.contains(&scopes)
            || !(self.transient[0].contains(&old.outer) && self.transient[1].contains(&new.outer));
        let similarity = old.content.similarity(new.content);
        let needed = match (same_name, size) {
            _ if self.names.contains(&[old.name(), new.name()]) && !same_name => 50,
            (true, LARGE..) => {
                if is_related {
                    40
                } else {
                    60
                }
            }
            (true, _) if !is_related => return None,
            (true, SMALL..) => 60,
            (true, _) if is_unique || same_scope || self.traffic.contains(&scopes) => 100,
            (false, LARGE..) if in_place => 50,
            (false, LARGE..) if is_related => 60,
            (false, LARGE..) => 75,
            (false, SMALL..) if in_place => 60,
            (false, SMALL..) if is_related => 75,
            (false, TINY..) if is_related && is_unique => 100,
            (false, 2..) if in_place => 100,
            _ => return None,
        };
        let file_name = |one: &Candidate<'f>| one.file.path.rsplit(|&byte| byte == b'/').next();
        let bonuses = [(same_name, 25), (same_scope, 10), (in_place, 10), (file_name(old) == file_name(new), 1)];
        let bonus: u32 = bonuses.into_iter().filter(|&(holds, _)| holds).map(|(_, points)| points).sum();
        (similarity >= needed).then_some(u32::from(similarity) + bonus)
    }

    /// Links a pair if both are free, and then their members of one name.
    fn take(&mut self, pair: [usize; 2]) {
        let mut pending = vec![pair];
        while let Some(pair) = pending.pop() {
            if (0..2).any(|side| self.is_taken[side][pair[side]]) {
                continue;
            }
            (0..2).for_each(|side| self.is_taken[side][pair[side]] = true);
            self.pairs.push(pair);
            let [old, new] = [0, 1].map(|side| &self.sides[side][pair[side]]);
            self.traffic.insert([old.outer, new.outer]);
            self.names.insert([old.delta, new.delta].map(|delta| delta.own.name.as_str()));
            if self.renamed.insert([old.own, new.own])
                && let Some((old, new)) = self.members[0].get(&old.own).zip(self.members[1].get(&new.own))
            {
                let groups = self.groups([old, new], |one| &one.delta.own);
                pending
                    .extend(groups.into_iter().flat_map(|[old, new]| old.into_iter().zip(new).map(<[usize; 2]>::from)));
            }
        }
    }
}
