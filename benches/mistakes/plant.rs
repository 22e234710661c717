//! The kinds of mistake. Each picks a random place of a file, or none if the file has no such place.

use std::ops::Range;

use fastrand::Rng;
use parsedb_db::{Database, Token, Tree, Version};

pub(crate) struct Mistake {
    pub(crate) range: Range<u32>,
    pub(crate) new: String,
    /// Whether a reader would see one fix only, which restores the file.
    pub(crate) is_obvious: bool,
    /// The opener of a dropped bracket, whose line is as right as the bracket's own.
    pub(crate) partner: Option<u32>,
}

type Plant = fn(&mut Rng, &Database, &Version) -> Option<Mistake>;

pub(crate) const KINDS: [(&str, Plant); 8] = [
    ("indentation", indentation),
    ("`)` or `]`", |rng, _, version| closer(rng, version, &[b")", b"]"])),
    ("`}`", |rng, _, version| closer(rng, version, &[b"}"])),
    ("`;`, `,` or `:`", terminator),
    ("closing quote", quote),
    ("half a line", half_a_line),
    ("misspelt keyword", misspelling),
    ("another language", habit),
];

/// What a token is, and what somebody who is used to another language or a word processor writes for it.
const HABITS: [(&str, &str); 12] = [
    ("elif", "else if"),
    ("and", "&&"),
    ("or", "||"),
    ("&&", "and"),
    ("||", "or"),
    ("==", "="),
    ("==", "==="),
    ("!=", "<>"),
    ("true", "True"),
    ("null", "None"),
    ("except", "catch"),
    ("else", "\nelse"),
];

fn obvious(range: Range<u32>, new: impl Into<String>) -> Mistake {
    Mistake { range, new: new.into(), is_obvious: true, partner: None }
}

fn code(tree: &Tree) -> Vec<Token<'_>> {
    tree.tokens().filter(|token| !token.is_trivia() && !token.range().is_empty()).collect()
}

fn lines<'c, 't>(code: &'c [Token<'t>]) -> Vec<&'c [Token<'t>]> {
    code.chunk_by(|a, b| a.positions().end.line == b.positions().start.line).collect()
}

fn indentation(rng: &mut Rng, _: &Database, version: &Version) -> Option<Mistake> {
    (version.grammar().name() == "python").then_some(())?;
    let tree = version.tree().unwrap();
    let code = code(&tree);
    let starts =
        Vec::from_iter(lines(&code).iter().map(|line| (line[0].range().start, line[0].positions().start.column)));
    let &[(_, above), (at, own), (_, below)] = rng.choice(starts.windows(3))? else { return None };
    let column = own.checked_add_signed(rng.choice([-4, -2, -1, 1, 2, 4])?)?;
    let is_obvious = above == own && own == below || column.abs_diff(own) == 1;
    Some(Mistake { is_obvious, ..obvious(at - own..at, " ".repeat(column as usize)) })
}

/// One that ends its line, but for punctuation.
fn closer(rng: &mut Rng, version: &Version, closers: &[&[u8; 1]]) -> Option<Mistake> {
    let tree = version.tree().unwrap();
    let code = code(&tree);
    let line = rng.choice(lines(&code))?;
    let last = line.iter().rfind(|token| !matches!(token.text(), b";" | b"," | b":" | b"{"))?;
    closers.iter().any(|closer| last.text() == *closer).then_some(())?;
    let mut depth = 0;
    let opener = code[..=code.iter().position(|token| token == last)?].iter().rfind(|token| {
        depth += i32::from(matches!(token.text(), b")" | b"]" | b"}"))
            - i32::from(matches!(token.text(), b"(" | b"[" | b"{"));
        depth == 0
    })?;
    let is_obvious = line.iter().filter(|token| token.text() == last.text()).count() == 1;
    Some(Mistake { is_obvious, partner: Some(opener.range().start), ..obvious(last.range(), "") })
}

fn terminator(rng: &mut Rng, _: &Database, version: &Version) -> Option<Mistake> {
    let tree = version.tree().unwrap();
    let last = *rng.choice(lines(&code(&tree)))?.last()?;
    matches!(last.text(), b";" | b"," | b":").then(|| obvious(last.range(), ""))
}

fn quote(rng: &mut Rng, _: &Database, version: &Version) -> Option<Mistake> {
    let tree = version.tree().unwrap();
    let code = code(&tree);
    let is_string = |token: &Token| matches!(token.text(), [open @ (b'"' | b'\''), inner, .., close] if open == close && inner != open);
    let line = rng.choice(Vec::from_iter(lines(&code).into_iter().filter(|line| line.iter().any(is_string))))?;
    let at = line.iter().rposition(is_string)?;
    let is_obvious = line[at + 1..].iter().all(|token| matches!(token.text(), b")" | b"]" | b";" | b"," | b":"));
    Some(Mistake { is_obvious, ..obvious(line[at].range().end - 1..line[at].range().end, "") })
}

/// The start of a line that could be repeated, on a new line above it.
fn half_a_line(rng: &mut Rng, db: &Database, version: &Version) -> Option<Mistake> {
    let (tree, text) = (version.tree().unwrap(), version.text());
    let code = code(&tree);
    let line = rng.choice(lines(&code))?;
    let start = text.line(line[0].positions().start.line)?.start;
    let typed = |last: &Token| String::from_utf8_lossy(&text.slice(start..last.range().end)).into_owned() + "\n";
    let whole = text.replace(start..start, typed(line.last()?).as_bytes())?;
    db.reparse(version, whole).ok()?.diagnostics().is_empty().then_some(())?;
    Some(Mistake { is_obvious: false, ..obvious(start..start, typed(rng.choice(&line[..line.len() - 1])?)) })
}

fn misspelling(rng: &mut Rng, _: &Database, version: &Version) -> Option<Mistake> {
    let tree = version.tree().unwrap();
    let is_keyword =
        |token: &Token| token.is_literal() && token.text().len() > 3 && token.text()[0].is_ascii_alphabetic();
    let token = rng.choice(Vec::from_iter(tree.tokens().filter(is_keyword)))?;
    let (mut word, at) = (token.text().to_vec(), rng.usize(1..token.text().len() - 1));
    word.swap(at, at + 1);
    Some(obvious(token.range(), String::from_utf8(word).ok()?))
}

fn habit(rng: &mut Rng, _: &Database, version: &Version) -> Option<Mistake> {
    let tree = version.tree().unwrap();
    let Some(&(own, other)) = HABITS.get(rng.usize(..=HABITS.len())) else {
        let is_plain = |token: &Token| matches!(token.text(), [b'"', inside @ .., b'"'] if !inside.contains(&b'"') && !inside.contains(&b'\n'));
        let token = rng.choice(Vec::from_iter(code(&tree).into_iter().filter(is_plain)))?;
        return Some(obvious(
            token.range(),
            format!("“{}”", str::from_utf8(&token.text()[1..token.text().len() - 1]).ok()?),
        ));
    };
    let token = rng.choice(Vec::from_iter(code(&tree).into_iter().filter(|token| token.text() == own.as_bytes())))?;
    Some(obvious(token.range(), other))
}
