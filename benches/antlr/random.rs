//! Small grammars with every kind of choice in them, against ANTLR's interpreter.

use std::io::{Seek, Write};

use fastrand::Rng;

use crate::common::cold;
use crate::oracle::{Oracle, printed};

const TEXTS: usize = 40;

pub(crate) fn run(oracle: &Oracle, count: u64) {
    let cases: Vec<(String, Vec<String>)> = (0..count).map(|seed| case(&mut Rng::with_seed(seed))).collect();
    let mut input = tempfile::tempfile().unwrap();
    cases.iter().for_each(|(source, texts)| writeln!(input, "{source}\t{}", texts.join("\t")).unwrap());
    input.rewind().unwrap();
    let output = String::from_utf8(oracle.command("interpret").stdin(input).output().unwrap().stdout).unwrap();
    let (answers, db, mut counts) = (Vec::from_iter(output.lines()), cold(), [0; 4]);
    assert_eq!(answers.len(), cases.len() * TEXTS);
    for ((source, texts), answers) in cases.iter().zip(answers.chunks(TEXTS)).filter(|(_, own)| own[0] != "refused") {
        let grammar = db.load_grammar("random", source).unwrap_or_else(|cause| panic!("{source}: {cause}"));
        counts[0] += 1;
        for (text, &theirs) in texts.iter().zip(answers) {
            let ours = printed(db.parse(&grammar, &**text)).unwrap_or_default();
            counts[if ours != theirs { 3 } else { 1 + usize::from(ours.is_empty()) }] += 1;
            if ours != theirs {
                eprintln!("{source}\n  text:   {text}\n  ours:   {ours}\n  theirs: {theirs}");
            }
        }
    }
    let [grammars, same, refused, different] = counts;
    println!(
        "{grammars} grammars: {same} texts with the same tree, {refused} that both refuse, {different} that differ"
    );
}

/// One in three tries the lexer, and the others the parser.
fn case(rng: &mut Rng) -> (String, Vec<String>) {
    let source = if rng.u8(..3) == 0 {
        let rule = |name| {
            format!("{name}: {} {};", rng.choice(["'a'", "'b'", "'c'", "[ab]"]).unwrap(), sequence(rng, &LEXER, 2))
        };
        format!("s: (x | y | z | w)* EOF; x: X; y: Y; z: Z; w: W; {} W: .;", ["X", "Y", "Z"].map(rule).join(" "))
    } else {
        let mut rule = |name: &str| {
            let is_recursive = rng.bool();
            let alternative = |_| match rng.u8(..6) {
                0 if is_recursive => format!("{name} {} {name}", rng.choice(&PARSER[..3]).unwrap()),
                1 if is_recursive => format!("<assoc=right> {name} {} {name}", sequence(rng, &PARSER, 1)),
                2 if is_recursive => format!("{name} {}", sequence(rng, &PARSER, 1)),
                3 => format!("{} {name}", rng.choice(&PARSER[..3]).unwrap()),
                _ => sequence(rng, &PARSER, 2),
            };
            format!(
                "{name}: {} | {};",
                Vec::from_iter((0..3).map(alternative)).join(" | "),
                rng.choice(&PARSER[..3]).unwrap()
            )
        };
        format!("s: x y? x* EOF; {} {} A: 'a'; B: 'b'; C: 'c';", rule("x"), rule("y"))
    };
    let text = |_| (0..rng.usize(1..10)).map(|_| rng.char('a'..='c')).collect();
    (format!("grammar G; {source}"), (0..TEXTS).map(text).collect())
}

const LEXER: [&str; 8] = ["'a'", "'b'", "'c'", "'ab'", ".", "~[a]", "X", "Y"];
const PARSER: [&str; 8] = ["A", "B", "C", "A", "B", "~A", "x", "y"];

fn sequence(rng: &mut Rng, atoms: &[&str], depth: u8) -> String {
    let mut elements = Vec::new();
    for _ in 0..rng.u8(1..=2) {
        let atom = match depth > 0 && rng.u8(..4) == 0 {
            true => format!("({} | {})", sequence(rng, atoms, depth - 1), sequence(rng, atoms, depth - 1)),
            false => rng.choice(atoms).unwrap().to_string(),
        };
        elements.push(atom + rng.choice(["", "", "", "", "", "", "?", "*", "+", "??", "*?", "+?"]).unwrap());
    }
    elements.join(" ")
}
