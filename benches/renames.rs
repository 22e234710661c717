//! Scores the links between removed and added declarations, on real commits into which renames, moves
//! and decoys are planted, so that the truth is known. Needs the `git` command.
//!
//! A decoy is a declaration that is deleted, and an unrelated one that is added in its place. A link
//! counts if either of its ends was planted; the truth of the commit's own is not known.

mod common;

use std::collections::BTreeMap;
use std::io::Write;
use std::ops::{ControlFlow, Range};
use std::path::Path;
use std::process::Stdio;

use common::git;
use fastrand::Rng;
use parsedb_db::history::{Commit, Request, Status};
use parsedb_db::query::{Entry, EntryKind};
use parsedb_db::{Database, Version};

const COMMITS: usize = 300;
/// A commit with more files is passed over, and each gets so many untouched ones to plant in.
const MAX_FILES: usize = 12;
const SPARE_FILES: usize = 6;
const WAYS: [&str; 6] =
    ["renamed", "moved", "renamed, moved", "renamed, edited", "moved, edited", "renamed, moved, edited"];

/// A path, a kind and a name.
type Key = (String, String, String);

struct File {
    path: String,
    old: Option<String>,
    new: Option<String>,
}

/// A commit's files, and what was planted in them.
#[derive(Default)]
struct Case {
    files: Vec<File>,
    /// The way, and the old and new declaration.
    truths: Vec<(&'static str, [Key; 2])>,
    decoys: Vec<[Key; 2]>,
}

fn main() {
    for repository in common::arguments("renames -- REPO...") {
        let (db, mut random) =
            (Database::in_memory(), Rng::with_seed(std::env::var("SEED").map_or(1, |seed| seed.parse().unwrap())));
        let mut commits: Vec<String> = output(&repository, &["rev-list", "--min-parents=1", "--max-parents=1", "HEAD"])
            .lines()
            .map(Into::into)
            .collect();
        random.shuffle(&mut commits);
        let cases: Vec<Case> =
            commits.iter().filter_map(|commit| case(&db, &repository, commit, &mut random)).take(COMMITS).collect();
        println!("{}: {} commits", repository.display(), cases.len());
        score(&cases, &walk(&db, &cases));
    }
}

fn output(repository: &Path, arguments: &[&str]) -> String {
    String::from_utf8_lossy(&git(repository, arguments).output().unwrap().stdout).into()
}

fn case(db: &Database, repository: &Path, commit: &str, random: &mut Rng) -> Option<Case> {
    let is_code = |path: &&str| db.grammar_for(path).unwrap().is_some() && !path.ends_with(".json");
    let changed = output(repository, &["diff-tree", "-r", "-z", "--name-only", "--no-commit-id", commit]);
    let mut paths: Vec<&str> = changed.split('\0').filter(is_code).collect();
    (1..=MAX_FILES).contains(&paths.len()).then_some(())?;
    let all = output(repository, &["ls-tree", "-r", "-z", "--name-only", commit]);
    let is_spare =
        |path: &&str| Path::new(path).extension() == Path::new(paths[0]).extension() && !paths.contains(path);
    paths.extend(random.choose_multiple(all.split('\0').filter(is_spare), SPARE_FILES));
    let read =
        |revision: String| Some(output(repository, &["cat-file", "blob", &revision])).filter(|text| !text.is_empty());
    let file = |path: &&str| File {
        path: (*path).into(),
        old: read(format!("{commit}^:{path}")),
        new: read(format!("{commit}:{path}")),
    };
    let mut case = Case { files: paths.iter().map(file).collect(), ..Case::default() };
    // Each file is planted in once, those that the commit changed first.
    let mut free: Vec<usize> =
        (0..paths.len()).filter(|&index| case.files[index].old.is_some() && case.files[index].new.is_some()).collect();
    while let [source, .., target] = free[..] {
        let way = random.choice(WAYS.iter().copied().chain(["decoy"; 3]).collect::<Vec<_>>())?;
        plant(db, &mut case, [source, target], way, random);
        free = free[1..free.len() - 1].into();
    }
    Some(case)
}

fn parse(db: &Database, path: &str, text: &str) -> Version {
    db.parse(&db.grammar_for(path).unwrap().unwrap(), text).unwrap()
}

/// The declarations that have their lines to themselves, and the bytes of those lines.
fn whole_lines(outline: &[Entry], text: &str) -> Vec<(Entry, Range<usize>)> {
    use EntryKind::{Class, Constant, Enum, Function, Interface, Method, Struct, Type, Variable};
    let lines = |entry: &Entry| {
        let (start, end) = (entry.range.start as usize, entry.range.end as usize);
        let lines = text[..start].rfind('\n').map_or(0, |at| at + 1)..end + text[end..].find('\n')? + 1;
        let is_alone = outline
            .iter()
            .filter(|other| other.name == entry.name && other.kind == entry.kind || other.range == entry.range)
            .count()
            == 1;
        let is_wanted =
            [Class, Constant, Enum, Function, Interface, Method, Struct, Type, Variable].contains(&entry.kind);
        (is_wanted && is_alone && text[lines.start..start].trim().is_empty() && text[end..lines.end].trim().is_empty())
            .then(|| (entry.clone(), lines))
    };
    outline.iter().filter_map(lines).collect()
}

/// Replaces each word for which `with` has another.
fn reword(text: &str, mut with: impl FnMut(&str, usize) -> Option<String>) -> String {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    let mut at = 0;
    let piece = |bytes: &[u8]| {
        let word = &text[at..at + bytes.len()];
        at += word.len();
        with(word, at - word.len()).unwrap_or_else(|| word.into())
    };
    text.as_bytes().chunk_by(|a, b| is_word(a) == is_word(b)).map(piece).collect()
}

/// Does nothing if the files have no suitable declaration, or if the result would not parse.
fn plant(db: &Database, case: &mut Case, indexes: [usize; 2], way: &'static str, random: &mut Rng) -> Option<()> {
    let [source, target] = indexes.map(|index| &case.files[index]);
    let [from, to] = [source.new.as_deref()?, target.new.as_deref()?];
    let versions = [parse(db, &source.path, from), parse(db, &target.path, to)];
    let outlines = [
        &versions[0],
        &versions[1],
        &parse(db, &source.path, source.old.as_ref()?),
        &parse(db, &target.path, target.old.as_ref()?),
    ]
    .map(|version| version.outline().unwrap());
    let count = |outline: usize, entry: &Entry| {
        outlines[outline].iter().filter(|other| other.name == entry.name && other.kind == entry.kind).count()
    };
    let mut candidates = whole_lines(&outlines[0], from);
    candidates.retain(|(entry, _)| count(2, entry) == 1 && count(1, entry) + count(3, entry) == 0);
    let (entry, lines) = random.choice(candidates)?;
    let mut places = whole_lines(&outlines[1], to);
    let indent = |entry: &Entry, lines: &Range<usize>| entry.range.start as usize - lines.start;
    places.retain(|(other, own)| {
        (other.kind, other.depth, indent(other, own)) == (entry.kind, entry.depth, indent(&entry, &lines))
    });
    let place = random.choice(places).filter(|_| versions[0].grammar().hash() == versions[1].grammar().hash());

    let fresh = format!("planted_{}", random.u32(..));
    let name = if way.contains("renamed") || way == "decoy" { &fresh } else { &entry.name };
    let rename = |text: &str, old: &str| reword(text, |word, _| (word == old).then(|| name.clone()));
    // An edit gives a tenth of the identifiers new names, beside what the commit did itself.
    let tree = versions[0].tree_in(entry.range.clone()).unwrap();
    let identifiers: Vec<_> =
        tree.tokens().filter(|token| token.kind() == "Identifier").map(|token| token.range().start as usize).collect();
    let edit = |word: &str, at: usize| {
        let is_free = word != entry.name && identifiers.binary_search(&(lines.start + at)).is_ok();
        (way.contains("edited") && is_free && random.u8(..10) == 0).then(|| format!("edited_{}", random.u16(..)))
    };
    let (own, above, below) = (reword(&from[lines.clone()], edit), &from[..lines.start], &from[lines.end..]);
    let texts = match place {
        Some((other, lines)) if way == "decoy" => {
            [[above, &rename(&to[lines], &other.name), below].concat(), to.into()]
        }
        Some((_, at)) if way.contains("moved") => {
            [[above, below].concat(), [&to[..at.start], &rename(&own, &entry.name), &to[at.start..]].concat()]
        }
        _ if way.contains("moved") || way == "decoy" => return None,
        _ => [rename(&[above, &own, below].concat(), &entry.name), to.into()],
    };
    let parses = |side: usize| {
        parse(db, &case.files[indexes[side]].path, &texts[side]).diagnostics().len()
            <= versions[side].diagnostics().len()
    };
    (parses(0) && parses(1)).then_some(())?;
    let key = |file: &File, name: &String| (file.path.clone(), entry.kind.to_string(), name.clone());
    let keys = [key(source, &entry.name), key(if way.contains("moved") { target } else { source }, name)];
    if way == "decoy" {
        case.decoys.push(keys)
    } else {
        case.truths.push((way, keys))
    }
    indexes.into_iter().zip(texts).for_each(|(index, text)| case.files[index].new = Some(text));
    Some(())
}

/// Makes each case a branch of two commits, of which the second has the case's index as its subject.
fn walk(db: &Database, cases: &[Case]) -> Vec<Commit> {
    let scratch = tempfile::tempdir().unwrap();
    assert!(git(scratch.path(), &["init", "-q", "--bare"]).status().unwrap().success());
    let mut import = git(scratch.path(), &["fast-import", "--quiet"]).stdin(Stdio::piped()).spawn().unwrap();
    let mut stream = std::io::BufWriter::new(import.stdin.take().unwrap());
    let mut request = Request::new(scratch.path());
    for (index, case) in cases.iter().enumerate() {
        for is_new in [false, true] {
            write!(
                stream,
                "commit refs/heads/c{index}\ncommitter A <a> {} +0000\ndata <<.\n{index}\n.\ndeleteall\n",
                u8::from(is_new)
            )
            .unwrap();
            for (path, text) in case
                .files
                .iter()
                .filter_map(|file| Some((&file.path, if is_new { &file.new } else { &file.old }.as_ref()?)))
            {
                write!(stream, "M 644 inline {path}\ndata {}\n{text}\n", text.len()).unwrap();
            }
        }
        request.log.revisions.push(format!("c{index}^!"));
    }
    drop(stream);
    assert!(import.wait().unwrap().success());
    let mut all = Vec::new();
    let gather = |commits, _: &_| {
        all.extend(commits);
        ControlFlow::Continue(())
    };
    db.history(&request, gather).unwrap();
    all
}

fn score(cases: &[Case], commits: &[Commit]) {
    let (mut found, mut wrong, mut fooled) = (BTreeMap::<&str, [usize; 2]>::new(), 0, 0);
    cases.iter().flat_map(|case| &case.truths).for_each(|(way, _)| found.entry(way).or_default()[1] += 1);
    for commit in commits {
        let case = &cases[commit.subject.parse::<usize>().unwrap()];
        let key = |path: &[u8], kind: &String, name: &String| {
            (String::from_utf8_lossy(path).into(), kind.clone(), name.clone())
        };
        for (file, added) in commit.files.iter().flat_map(|file| file.declarations.iter().map(move |own| (file, own))) {
            let Some(old) = added.link.as_ref().filter(|_| added.status == Status::Added) else { continue };
            let keys = [key(&old.path, &old.kind, &old.name), key(&file.path, &added.kind, &added.name)];
            let touches = |planted: &[Key; 2]| planted[0] == keys[0] || planted[1] == keys[1];
            match case.truths.iter().find(|(_, planted)| *planted == keys) {
                Some((way, _)) => found.entry(way).or_default()[0] += 1,
                None if case.decoys.iter().any(touches) => fooled += 1,
                None => wrong += usize::from(case.truths.iter().any(|(_, planted)| touches(planted))),
            }
        }
    }
    let show = |what: &str, part: usize, all: usize| {
        println!("  {what:<32} {part:>5} of {all:>5} {:>6.1}%", 100.0 * part as f64 / all as f64)
    };
    found.iter().for_each(|(way, [right, all])| show(way, *right, *all));
    let [right, all] = [0, 1].map(|index| found.values().map(|counts| counts[index]).sum());
    show("found", right, all);
    show("decoys that were linked", fooled, cases.iter().map(|case| case.decoys.len()).sum());
    show("false links", wrong + fooled, right + wrong + fooled);
}
