//! Laws 3 and 4: any cut of a text gives the tokens of a plain lexer, and they add up to the text.

use fastrand::Rng;

use super::{for_seeds, parse_regrouped};
use crate::{Database, Event};

const GRAMMAR: &str = r#"
    Words. Words ::= (Name | Number | Text | Long | "." | "..." | "/" | "*" | "<" | "if")* ;
    comment "/*" "*/" ; comment "<!--" "-->" ; comment "//" ;
    token Long ('a' 'b')+ '!' ;
    token Name letter+ - {"no"} ;
    token Number digit+ ('.' digit+)? ;
    token Text '"' (char - ["\""])* '"' ;
"#;

/// The lengths at which each token matches the start of `rest`, written by hand, in winning order.
fn matches(rest: &[u8], is_start: bool) -> Vec<(&'static str, Option<usize>)> {
    let text = rest.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let run =
        |from: usize, keep: fn(char) -> bool| text[from..].find(|c| !keep(c)).map_or(text.len(), |len| from + len);
    let word = |word: &str| text.starts_with(word).then_some(word.len());
    let through = |open: &str, close: &str| {
        let start = word(open)?;
        Some(start + rest[start..].windows(close.len()).position(|found| found == close.as_bytes())? + close.len())
    };
    let line = rest.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(rest.len());
    let pairs = text.len() - text.trim_start_matches("ab").len();
    let letters = run(0, |c| c.is_ascii_alphabetic() || c == 'é');
    let digits = run(0, |c| c.is_ascii_digit());
    let fraction = text[digits..]
        .starts_with('.')
        .then(|| run(digits + 1, |c| c.is_ascii_digit()))
        .filter(|&end| digits > 0 && end > digits + 1);
    let mut all = vec![
        ("Whitespace", word("\u{FEFF}").filter(|_| is_start)),
        ("Comment", through("/*", "*/").or(through("<!--", "-->")).or(word("//").map(|_| line))),
    ];
    all.extend([".", "...", "/", "*", "<", "if"].map(|literal| (literal, word(literal))));
    all.extend([
        ("Long", (pairs > 0 && text[pairs..].starts_with('!')).then_some(pairs + 1)),
        ("Name", Some(if &text[..letters] == "no" { 1 } else { letters })),
        ("Number", fraction.or(Some(digits))),
        ("Text", through("\"", "\"").filter(|&len| len <= text.len())),
        ("Whitespace", Some(run(0, |c| c.is_ascii_whitespace()))),
        ("UnclosedComment", word("/*").or(word("<!--"))),
        ("Stray", Some(text.chars().next().map_or(1, char::len_utf8))),
    ]);
    all
}

fn plain_lexer(text: &[u8]) -> Vec<(&'static str, usize)> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    while at < text.len() {
        let (kind, len) = matches(&text[at..], at == 0).into_iter().rev().max_by_key(|(_, len)| *len).unwrap();
        at += len.unwrap();
        tokens.push((kind, at));
    }
    tokens
}

fn soup(rng: &mut Rng) -> Vec<u8> {
    let pieces = "/*|*/|/|*|//|<!--|-->|-|<|.|..|1|1.|\"|ab|abababababababababababababababababababab|!|if|no|é|😀|\u{FEFF}| |\n|\r";
    let mut pieces: Vec<&[u8]> = pieces.split('|').map(str::as_bytes).chain([&b"\xE9"[..]]).collect();
    rng.shuffle(&mut pieces);
    pieces.truncate(rng.usize(2..=pieces.len()));
    (0..rng.usize(..150)).flat_map(|_| pieces[rng.usize(..pieces.len())].to_vec()).collect()
}

#[test]
fn law_3_and_4_any_cut_gives_the_plain_tokens_and_loses_nothing() {
    let db = Database::in_memory();
    let grammar = db.load_grammar("soup", GRAMMAR).unwrap();
    for_seeds(600, |rng| {
        let text = soup(rng);
        let version = parse_regrouped(rng, &db, &grammar, &text);
        let (mut measurer, mut tokens) = (version.measurer(), Vec::new());
        let root = measurer.measure(version.text(), None, None);
        let mut walk = crate::measure::Walk::new(&root);
        while let Some((leaf, place)) = walk.next(&mut measurer, |_| true) {
            let name = |token: &crate::measure::LeafToken| &*grammar.compiled.vocabulary.kinds[token.kind.index()].name;
            tokens.extend(measurer.tokens(leaf).iter().map(|token| (name(token), (place.byte + token.end()) as usize)));
        }
        assert_eq!(tokens, plain_lexer(&text), "{}", text.escape_ascii());

        // The tree has those of the repaired text, in which a quote without a partner is no quote, and a comment
        // that has run on is no comment.
        let (tree, mut repaired) = (version.tree().unwrap(), text.clone());
        let is_blot = |message: &str| message.ends_with("has no partner") || message.ends_with("` is never closed");
        for lone in version.diagnostics().iter().filter(|error| is_blot(&error.message)) {
            repaired[lone.range.start as usize] = 0xFF;
        }
        let present = tree.tokens().filter(|token| !token.range().is_empty());
        let tokens: Vec<_> = present.map(|token| (token.kind(), token.range().end as usize)).collect();
        assert_eq!(tokens, plain_lexer(&repaired), "{}", text.escape_ascii());

        let leaves =
            tree.root().walk().flat_map(|event| if let Event::Token(token) = event { token.text() } else { &[] });
        assert!(leaves.eq(&text));
    });
}
