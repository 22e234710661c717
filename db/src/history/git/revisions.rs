//! Which commits git's revisions and ranges stand for. It knows nothing of what they changed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use gix::ObjectId;
use gix::bstr::ByteSlice;
use gix::objs::{Kind, TagRefIter};

use super::header::regex;
use super::objects::Object;
use super::{Graph, Limits, NodeId, Pathspecs, trouble};
use crate::Error;

/// Tags of tags, and symbolic references to symbolic references, go at most this deep.
const MAX_INDIRECTIONS: usize = 16;

pub(in crate::history) struct Revisions<'g, 'r> {
    graph: &'g mut Graph<'r>,
    git: gix::Repository,
}

fn failed(why: impl ToString) -> Error {
    Error::Repository(why.to_string())
}

fn unknown(written: &str) -> impl Fn(Error) -> Error {
    move |cause| failed(format_args!("cannot find the revision {written:?}: {cause}"))
}

impl<'g, 'r> Revisions<'g, 'r> {
    pub(in crate::history) fn new(graph: &'g mut Graph<'r>) -> Self {
        Self { git: graph.repository.git(), graph }
    }

    /// Reads words as revisions. Unless there are pathspecs already, the first that is a path instead
    /// and all after it are pathspecs, as for git.
    pub(in crate::history) fn each<T>(
        &mut self,
        words: &[String],
        pathspecs: &[Vec<u8>],
        mut read: impl FnMut(&mut Self, &str) -> Result<T, Error>,
    ) -> Result<(Vec<T>, Vec<Vec<u8>>), Error> {
        let mut revisions = Vec::new();
        for word in words {
            match read(self, word) {
                Ok(revision) => revisions.push(revision),
                Err(cause) if !pathspecs.is_empty() => return Err(cause),
                Err(_) if self.is_path(word) => break,
                Err(cause) => return Err(failed(format_args!("{cause}; if it is a path, put `--` before it"))),
            }
        }
        let paths = &words[revisions.len()..];
        if let Some(other) = paths.iter().find(|word| !self.is_path(word)) {
            return Err(failed(format_args!(
                "there is no path {other:?}; revisions come first, then `--`, then paths"
            )));
        }
        Ok((revisions, paths.iter().map(|path| path.as_bytes().into()).chain(pathspecs.iter().cloned()).collect()))
    }

    /// Whether it is `HEAD`, in a repository that has no commit at all.
    fn is_nothing(&mut self, written: &str) -> Result<bool, Error> {
        Ok(written == "HEAD" && self.reference(written)?.is_none() && self.tips()?.is_empty())
    }

    /// Adds what a revision or a range stands for.
    pub(in crate::history) fn add(&mut self, written: &str, limits: &mut Limits) -> Result<(), Error> {
        if !self.is_nothing(written)? {
            let [included, excluded] = self.range(written).map_err(unknown(written))?;
            limits.included.extend(included);
            limits.excluded.extend(excluded);
        }
        Ok(())
    }

    /// The commits of all references, and of the `HEAD` of each work tree.
    pub(in crate::history) fn tips(&mut self) -> Result<Vec<NodeId>, Error> {
        let linked = std::fs::read_dir(self.git.common_dir().join("worktrees")).into_iter().flatten().flatten();
        let heads = linked.map(|entry| format!("worktrees/{}/HEAD", entry.file_name().display()));
        let names = self.names("refs/")?.into_iter().chain(heads).chain(["HEAD", "main-worktree/HEAD"].map(Into::into));
        let mut tips = Vec::new();
        for name in names {
            // A tag may name a tree or a blob.
            if let Ok(Some(id)) = self.reference(&name)
                && let (id, Kind::Commit) = self.peel(id)?
            {
                tips.push(self.graph.add(id));
            }
        }
        Ok(tips)
    }

    /// Whether a word that is no revision is meant as a pathspec: it has a wildcard or magic, or
    /// there is such a path in the work tree or in `HEAD`.
    fn is_path(&mut self, word: &str) -> bool {
        let repository = self.graph.repository;
        let Ok(pathspecs) = Pathspecs::new(repository, &[word.into()]) else { return false };
        let folder = repository.top.as_ref().map(|top| top.join(OsStr::from_bytes(&repository.prefix)));
        let mut in_head = || {
            let tree = self.tree("HEAD").ok()?;
            repository.differences(&pathspecs, [None, Some(tree)]).ok()?.pop()
        };
        (word.contains(['*', '?', '[']) || word.starts_with(':')) && !word.starts_with(":/") && !word.contains("^{")
            || folder.is_some_and(|folder| folder.join(word).symlink_metadata().is_ok())
            || in_head().is_some()
    }

    /// The tree of a revision.
    pub(super) fn tree(&mut self, written: &str) -> Result<ObjectId, Error> {
        self.object(written).and_then(|id| self.tree_of(id))
    }

    /// What `git diff` compares: one revision, or the old and new ends of `A..B`, `A...B`, `A^!` or
    /// `A^-N`. Each is the id of a commit or a tree, and that of its tree.
    pub(in crate::history) fn ends(&mut self, written: &str) -> Result<Vec<[ObjectId; 2]>, Error> {
        let empty = ObjectId::empty_tree(self.graph.repository.hash);
        let ids = match self.object(written) {
            Ok(id) => vec![self.peel(id).map_err(unknown(written))?.0],
            Err(_) if self.is_nothing(written)? => vec![empty],
            Err(_) => {
                let [included, excluded] = self.range(written).map_err(unknown(written))?;
                let [old, new] = [excluded.first(), included.last()].map(|end| end.map(|&end| self.graph.id(end)));
                let old = old.or(written.ends_with("^!").then_some(empty));
                let why = if written.contains("...") { "there is no merge base" } else { "it is no pair of commits" };
                <[_; 2]>::from(old.zip(new).ok_or_else(|| unknown(written)(failed(why)))?).into()
            }
        };
        ids.into_iter().map(|id| Ok([id, self.tree_of(id).map_err(unknown(written))?])).collect()
    }

    /// The commits to include and to exclude, each with its ancestors.
    fn range(&mut self, written: &str) -> Result<[Vec<NodeId>; 2], Error> {
        let mut outcome = None;
        if let Some((left, right)) = written.split_once("..").filter(|_| written != "..") {
            let (is_symmetric, right) = right.strip_prefix('.').map_or((false, right), |right| (true, right));
            let mut end = |written: &str| self.commit(if written.is_empty() { "HEAD" } else { written });
            match end(left).and_then(|left| Ok([left, end(right)?])) {
                Ok(ends) if is_symmetric => return Ok([ends.into(), self.graph.merge_bases(&ends)?]),
                Ok([left, right]) => return Ok([vec![right], vec![left]]),
                // The dots may be those of a regular expression.
                Err(cause) => outcome = Some(cause),
            }
        }
        let (is_negated, rest) = written.strip_prefix('^').map_or((false, written), |rest| (true, rest));
        let mut sides = self.with_parents(rest).map_err(|cause| outcome.unwrap_or(cause))?;
        sides.rotate_left(is_negated.into());
        Ok(sides)
    }

    fn with_parents(&mut self, written: &str) -> Result<[Vec<NodeId>; 2], Error> {
        let is_suffix = |suffix: &str| {
            matches!(suffix, "!" | "@")
                || suffix.strip_prefix('-').is_some_and(|n| n.bytes().all(|n| n.is_ascii_digit()))
        };
        let (rest, suffix) = written.rsplit_once('^').filter(|(_, suffix)| is_suffix(suffix)).unwrap_or((written, ""));
        let commit = self.commit(rest)?;
        let parents = self.graph.node(commit)?.parents.to_vec();
        Ok(match suffix {
            "" => [vec![commit], vec![]],
            "!" => [vec![commit], parents],
            "@" => [parents, vec![]],
            _ => [vec![commit], vec![self.parent(commit, count(&suffix[1..])?)?]],
        })
    }

    fn commit(&mut self, written: &str) -> Result<NodeId, Error> {
        let id = self.object(written)?;
        self.commit_of(id)
    }

    /// A name, followed by steps such as `~2`, `^` and `^{tree}`.
    fn object(&mut self, written: &str) -> Result<ObjectId, Error> {
        if let Some(pattern) = written.strip_prefix(":/").filter(|pattern| !pattern.is_empty()) {
            let tips = self.tips()?;
            return self.search(tips, pattern);
        }
        let (name, mut steps) = written.split_at(written.find(['~', '^']).unwrap_or(written.len()));
        let mut id = self.named(name)?;
        while !steps.is_empty() {
            if let Some(rest) = steps.strip_prefix("^{") {
                let ends_step =
                    |&(at, _): &(usize, _)| rest[at + 1..].chars().next().is_none_or(|next| "~^".contains(next));
                let (end, _) = rest.match_indices('}').find(ends_step).ok_or_else(|| failed("a `{` is not closed"))?;
                (id, steps) = (self.braced(id, &rest[..end])?, &rest[end + 1..]);
                continue;
            }
            let rest = steps.strip_prefix(['~', '^']).ok_or_else(|| failed(format_args!("`{steps}` is no step")))?;
            let (digits, rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
            let (mut commit, number) = (self.commit_of(id)?, count(digits)?);
            let (times, which) = if steps.starts_with('~') { (number, 1) } else { (number.min(1), number) };
            for _ in 0..times {
                commit = self.parent(commit, which)?;
            }
            (id, steps) = (self.graph.id(commit), rest);
        }
        Ok(id)
    }

    fn braced(&mut self, id: ObjectId, inside: &str) -> Result<ObjectId, Error> {
        match (inside, inside.strip_prefix('/')) {
            (_, Some(pattern)) => self.commit_of(id).and_then(|commit| self.search(vec![commit], pattern)),
            ("", _) => Ok(self.peel(id)?.0),
            ("object" | "tag", _) => Ok(id),
            ("commit", _) => self.commit_of(id).map(|commit| self.graph.id(commit)),
            ("tree", _) => self.tree_of(id),
            _ => Err(failed(format_args!("`^{{{inside}}}` leads to no commit"))),
        }
    }

    fn named(&mut self, name: &str) -> Result<ObjectId, Error> {
        let repository = self.graph.repository;
        let name = if name == "@" { "HEAD" } else { name };
        if let Some(id) = ObjectId::from_hex(name.as_bytes()).ok().filter(|id| id.kind() == repository.hash) {
            return Ok(id);
        }
        if let Some(id) = self.reference(self.local_upstream(name).as_deref().unwrap_or(name))? {
            return Ok(id);
        }
        if name.contains("@{") {
            let found = self.git.rev_parse_single(name).map_err(|cause| trouble("the log of references", &cause))?;
            return Ok(found.detach());
        }
        if name == "HEAD" {
            let branches = self.names("refs/heads/")?;
            let some: Vec<_> = branches.iter().take(5).map(|name| name.trim_start_matches("refs/heads/")).collect();
            let hint = if some.is_empty() { String::new() } else { format!(", such as {}", some.join(", ")) };
            return Err(failed(format_args!("its branch has no commits yet; name another revision{hint}")));
        }
        // `git describe` ends a name with `-g` and the start of an id.
        let hex = name.rsplit_once("-g").map_or(name, |(_, hex)| hex);
        let prefix = gix::hash::Prefix::from_hex(hex).ok().filter(|_| hex.len() <= repository.hash.len_in_hex());
        let mut found = prefix.map(|prefix| repository.objects.with_prefix(prefix)).unwrap_or_default();
        if found.len() > 1 {
            found.retain(|&id| matches!(self.peel(id), Ok((_, Kind::Commit))));
        }
        match found[..] {
            [id] => Ok(id),
            [] => Err(failed(format_args!("no branch, tag or commit is named {name:?}"))),
            _ => Err(failed(format_args!("{} commits begin with {hex}", found.len()))),
        }
    }

    /// What `BRANCH@{upstream}` names if that is another local branch, which gix cannot find.
    fn local_upstream(&self, name: &str) -> Option<String> {
        let branch = match name.strip_suffix("@{u}").or_else(|| name.strip_suffix("@{upstream}"))? {
            "" | "@" | "HEAD" => self.git.head_name().ok()??.shorten().to_string(),
            named => named.into(),
        };
        let setting = |key: &str| {
            self.git.config_snapshot().string(&*format!("branch.{branch}.{key}")).map(|value| value.to_string())
        };
        setting("merge").filter(|_| setting("remote").as_deref() == Some("."))
    }

    fn check_format(&self) -> Result<(), Error> {
        if self.git.common_dir().join("reftable/tables.list").exists() {
            return Err(failed(
                "the repository keeps its references in a reftable, which parsedb cannot read; name commits by \
                 their full ids, as `git rev-parse` prints them, or run `git refs migrate --ref-format=files`",
            ));
        }
        Ok(())
    }

    fn names(&self, prefix: &str) -> Result<Vec<String>, Error> {
        self.check_format()?;
        let unreadable = |cause: &dyn std::error::Error| trouble("cannot read the references", cause);
        let platform = self.git.refs.iter().map_err(|cause| unreadable(&cause))?;
        let all = platform.all().map_err(|cause| unreadable(&cause))?.flatten();
        Ok(all.map(|found| found.name.as_bstr().to_string()).filter(|name| name.starts_with(prefix)).collect())
    }

    fn reference(&self, name: &str) -> Result<Option<ObjectId>, Error> {
        self.check_format()?;
        let mut name = gix::bstr::BString::from(name);
        for _ in 0..MAX_INDIRECTIONS {
            let Ok(partial) = <&gix::refs::PartialNameRef>::try_from(name.as_bstr()) else { break };
            let found = self
                .git
                .refs
                .try_find(partial)
                .map_err(|cause| trouble(format_args!("the reference {name}"), &cause))?;
            match found.map(|found| found.target) {
                Some(gix::refs::Target::Object(id)) => return Ok(Some(id)),
                Some(gix::refs::Target::Symbolic(next)) => name = next.into_inner(),
                None => break,
            }
        }
        Ok(None)
    }

    /// What is behind any tags.
    fn peel(&self, mut id: ObjectId) -> Result<(ObjectId, Kind), Error> {
        for _ in 0..MAX_INDIRECTIONS {
            let Object(kind, bytes) = self.graph.repository.object(id, "object")?;
            if kind != Kind::Tag {
                return Ok((id, kind));
            }
            let target = TagRefIter::from_bytes(&bytes, id.kind()).target_id();
            id = target.map_err(|cause| trouble(format_args!("the tag {id} is malformed"), &cause))?;
        }
        Err(failed("its tags nest too deeply"))
    }

    fn commit_of(&mut self, id: ObjectId) -> Result<NodeId, Error> {
        match self.peel(id)? {
            (id, Kind::Commit) => Ok(self.graph.add(id)),
            (_, kind) => Err(failed(format_args!("it is a {kind}, and not a commit"))),
        }
    }

    fn tree_of(&mut self, id: ObjectId) -> Result<ObjectId, Error> {
        match self.peel(id)? {
            (id, Kind::Tree) => Ok(id),
            _ => self.commit_of(id).and_then(|commit| Ok(self.graph.node(commit)?.tree)),
        }
    }

    /// `number` counts from 1.
    fn parent(&mut self, commit: NodeId, number: usize) -> Result<NodeId, Error> {
        let found = self.graph.node(commit)?.parents.get(number.wrapping_sub(1)).copied();
        found.ok_or_else(|| failed(format_args!("the commit {} has no parent {number}", self.graph.id(commit))))
    }

    /// The newest ancestor of some commits whose message matches a pattern, or after `!-` does not.
    fn search(&mut self, mut reached: Vec<NodeId>, pattern: &str) -> Result<ObjectId, Error> {
        let (is_negated, text) = match pattern.strip_prefix("!-") {
            Some(rest) => (true, rest),
            None => (false, pattern.strip_prefix('!').filter(|rest| rest.starts_with('!')).unwrap_or(pattern)),
        };
        let (regex, mut seen, mut queue) =
            (regex(&format!("(?s){text}"), text)?, foldhash::HashSet::default(), BinaryHeap::new());
        loop {
            for node in reached.drain(..).filter(|&node| seen.insert(node)) {
                queue.push((self.graph.node(node)?.time, Reverse(node)));
            }
            let (_, Reverse(node)) = queue.pop().ok_or_else(|| failed("no commit's message matches"))?;
            let bytes = self.graph.repository.read(self.graph.id(node), Kind::Commit)?;
            if regex.is_match(bytes.split_once_str("\n\n").map_or(&[][..], |(_, message)| message)) != is_negated {
                return Ok(self.graph.id(node));
            }
            reached.extend(&self.graph.node(node)?.parents);
        }
    }
}

/// The number after `~`, `^` or `^-`, which is 1 if it is left out.
fn count(digits: &str) -> Result<usize, Error> {
    if digits.is_empty() { Ok(1) } else { digits.parse().map_err(|_| failed(format_args!("{digits} is too large"))) }
}
