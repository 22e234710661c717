//! The six laws as seeded property tests, against plain reference implementations. Set
//! `PROPTEST_CASES` to run more cases, and `PROPTEST_RNG_SEED` to run others.

mod earley;
mod generate;
mod history;
mod layers;
mod layout;
mod lexing;
mod matches;
mod modes;
mod names;
mod ordered;
mod parsing;
mod printing;
mod ranges;
mod samples;
mod scale;
mod subtrees;
mod workbench;

use fastrand::Rng;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::text::{Content, Node};
use crate::{Database, Event, Grammar, Text, Tree, Version};

/// Runs a property on so many seeds. A failure names its seed.
fn for_seeds(cases: u32, property: impl Fn(&mut Rng)) {
    let mut config = Config { failure_persistence: None, max_shrink_iters: 0, ..Config::default() };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = cases;
    }
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(2026);
    }
    let run = |seed| {
        property(&mut Rng::with_seed(seed));
        Ok(())
    };
    TestRunner::new(config).run(&proptest::num::u64::ANY, run).unwrap();
}

/// The bytes as a tree of any shape, cut anywhere: even inside a character.
fn regrouped(rng: &mut Rng, bytes: &[u8]) -> Text {
    let (longest, mut rest, mut level) = (1 << rng.u32(0..7), bytes, Vec::new());
    while !rest.is_empty() || level.is_empty() {
        let chunk = rest.split_off(..rng.usize(1..=longest).min(rest.len())).unwrap();
        level.push(Node::new(Content::Chunk(chunk.to_vec().into())));
    }
    while level.len() > 1 {
        let (mut rest, mut next) = (&level[..], Vec::new());
        while !rest.is_empty() {
            let group = rest.split_off(..rng.usize(1..=4).min(rest.len())).unwrap();
            next.push(Node::new(Content::Group(group.into())));
        }
        level = next;
    }
    Text { root: level.remove(0) }
}

fn parse_regrouped(rng: &mut Rng, db: &Database, grammar: &Grammar, bytes: &[u8]) -> Version {
    db.measure(grammar, regrouped(rng, bytes)).unwrap()
}

/// Labels and tokens on one line, without trivia.
fn shape(tree: &Tree) -> String {
    let word = |event| match event {
        Event::Enter(node) => Some(format!("({}", node.label())),
        Event::Token(token) => (!token.is_trivia()).then(|| token.kind().to_owned()),
        Event::Leave(_) => Some(")".into()),
    };
    tree.root().walk().filter_map(word).collect::<Vec<_>>().join(" ").replace(" )", ")")
}

/// All that a user can see of a version.
fn everything(version: &Version) -> String {
    let mut tree = Vec::new();
    version.tree().unwrap().print(crate::Format::Json, &mut tree).unwrap();
    format!("{} {:?} {}", version.hash(), version.diagnostics(), String::from_utf8(tree).unwrap())
}
