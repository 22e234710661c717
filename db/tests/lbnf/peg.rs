//! Parsing expression grammars: their notation, mistakes, trees and queries.

use parsedb_db::ide::Snapshot;
use parsedb_db::{Database, Error, Format, Node, Version};

use crate::{REJECTED, check, check_with, parse};

fn sexp(version: &Version) -> String {
    let (tree, mut out) = (version.tree().unwrap(), Vec::new());
    assert!(tree.tokens().flat_map(|token| token.text()).eq(&*version.text().slice(0..version.text().len())));
    tree.print(Format::Sexp, &mut out).unwrap();
    String::from_utf8(out).unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
}

fn error(version: &Version) -> String {
    version.diagnostics().iter().map(|error| format!("{:?} {}", error.range, error.message)).collect()
}

fn bundled(grammar: &str, text: impl Into<Vec<u8>>) -> Result<Version, Error> {
    let db = Database::in_memory();
    db.parse(&db.grammar(grammar)?, text)
}

#[test]
fn choice_is_ordered_repetition_is_greedy_and_predicates_read_nothing() {
    check("S <- 'a' / 'ab'", &[("a", "S"), ("ab", REJECTED)]);
    check("S <- 'a'* 'a'", &[("aa", REJECTED)]);
    let counting = "S <- &(A 'c') 'a'+ B !.\nA <- 'a' A? 'b'\nB <- 'b' B? 'c'";
    check(counting, &[("aabbcc", "S (B B)"), ("aabbc", REJECTED), ("aabcc", REJECTED), ("abbcc", REJECTED)]);
}

#[test]
fn literals_and_classes_take_escapes_and_whole_characters() {
    for (expression, good, bad) in [
        (r##"'\n\t\'\\' "\"#""##, "\n\t'\\\"#", "\n"),
        (r"'\101\x42\u0043\u{1F600}\0'", "ABC😀\0", "ABC"),
        (r"[a-c\]\-+-]+", "abc]-+", ","),
        (r"[^a-zé] [é-ü] .", "😀ö😀", "éöa"),
        (r"[^] '' () / []", "^", "a"),
        ("my-rule # a comment\r\nmy-rule ← 'a'", "a", ""),
    ] {
        let grammar = format!("\u{FEFF}S <- {expression}");
        assert_eq!(error(&parse(&grammar, good)), "", "{grammar}");
        assert_ne!(error(&parse(&grammar, bad)), "", "{grammar}");
    }
}

#[test]
fn mistakes_are_refused_by_name_and_place() {
    let deep = format!("S <- {}'a'", "(!".repeat(5000));
    for (source, wanted) in [
        ("S <- S 'a' / 'a'", "1:6: `S` is left recursive (S -> S)"),
        ("S <- A\nA <- 'x'? !'y' B 'a'\nB <- 'b' / E &A\nE <- 'e'*", "3:15: `A` is left recursive (A -> B -> A)"),
        ("S <- 'a' A*\nA <- 'b'?", "1:10: `S` has an empty loop: `A` can match nothing"),
        ("S <- A\nA <- ('a' / &'b')+", "2:6: `A` has an empty loop"),
        ("S <- A", "1:6: `A` is not defined"),
        ("S <- 'a'\nS <- 'b'", "2:1: `S` has a rule already"),
        ("S <- 'a' | 'b'", "1:10: expected an expression, `/` or the next rule, found `|`; a PEG's choice is `/`"),
        ("S = 'a' / 'b'", "1:3: expected `<-` after `S`, found `=`"),
        ("// Sums\nS <- 'a'", "1:1: expected a rule"),
        ("# nothing\n", "1:1: expected a rule"),
        ("S <- ('a'\nA <- 'b'", "2:1: expected `)`"),
        ("S <- 'a\n", "1:6: this ' is not closed on its line"),
        ("S <- [z-a]", "1:6: the range from 'z' to 'a' runs backwards"),
        (r"S <- '\d'", "1:7: the escapes are"),
        ("S <- !", "1:7: expected an expression after `!`"),
        (&deep, "1:71: this nests more than 64 levels deep"),
        ("#@ tokens A\nS <- 'a'", "1:4: `tokens` is no pragma"),
        ("#@ token A\nS <- 'a'", "1:10: `A` is not defined"),
        ("#@ trivia S\nS <- 'a'", "1:11: `S` is the start rule"),
        ("S <- 'a'\n#@ fold T", "2:9: `T` is no label"),
        ("# a comment\nA. S ::= \"<-\" ;", "1:1: unexpected character '#'"),
    ] {
        let message = Database::in_memory().load_grammar("g", source).unwrap_err().to_string();
        assert!(message.starts_with(&format!("g:{wanted}")), "{message}");
    }
    check("-- S <- 'a'\nterminator Integer \"<-\" ;", &[("1 <-", "[1]")]);
}

#[test]
fn the_farthest_failure_says_what_was_expected() {
    let grammar = "S <- Item (',' Item)*\nItem <- &Pair Pair / 'nil' ![a-z] / '(' S ')' / '#' !'0' [0-9]+ / '@' !Pair .\nPair <- 'a' 'b'";
    let cases = [
        ("ab,(nil;", "7..8 expected `,` or `)`, found `;`"),
        ("nil x", "3..4 expected `,` or end of file, found ` `"),
        ("(nile)", "1..5 expected Pair, `nil`, `(`, `#` or `@`, found `nile`"),
        ("#", "1..1 expected [0-9], found end of file"),
        ("@ab", "1..3 expected anything but Pair, found `ab`"),
        ("#1\x1B", "2..3 expected [0-9], `,` or end of file, found `\\u{1b}`"),
    ];
    check_with(error, grammar, &cases);
    // A failure that a predicate has met first is still reported.
    let long = format!("{}?", "a".repeat(200));
    check_with(error, "S <- !A A\nA <- 'a'* 'b'", &[(&long, "200..201 expected `a` or `b`, found `?`")]);
    assert!(error(&bundled("arithmetic", b"1+\xFF".to_vec()).unwrap()).ends_with("the byte 0xFF, which is not UTF-8"));
    assert!(matches!(bundled("arithmetic", [0, 1, 200, 7].repeat(100)), Err(Error::NotText(_))));
}

#[test]
fn rules_make_nodes_unless_pragmas_say_otherwise() {
    let rules = "List <- _ Item*\nItem <- Word / '(' _ List ')' _\nWord <- [a-z]+ _\n_ <- ' '*";
    let plain = r#"(List (Item (Word (Text "ab"))) (Item "(" ")"))"#;
    let broken = [("a (b", r#"(List (Item (Word (Text "a"))) (ERROR (Stray "(") (Stray "b")))"#), ("", "(List)")];
    check_with(sexp, rules, &[("\u{FEFF} ab () ", plain), broken[0], broken[1]]);
    let shaped = format!("#@ token Word\n#@ collapse Item\n{rules}");
    check_with(sexp, &shaped, &[("ab c (d)", r#"(List (Word "ab") (Word "c") (Item "(" (List (Word "d")) ")"))"#)]);
    check_with(sexp, "S <- 'a' 'b'", &[("a", r#"(ERROR "a")"#)]);
    let doubling: String = (0..60).map(|n| format!("R{n} <- R{0} R{0}\n", n + 1)).collect();
    check_with(sexp, &format!("{doubling}R60 <- 'a'?"), &[("", "(R0)")]);
}

#[test]
fn the_tree_of_a_range_is_a_part_of_the_whole() {
    let version = bundled("c99", format!("{}}} x", include_str!("../../../grammars/samples/tour.c99"))).unwrap();
    let (whole, len) = (version.tree().unwrap(), version.text().len());
    let describe = |node: Node| (node.label().to_owned(), node.range(), node.positions());
    for range in (0..=len).step_by(7).flat_map(|at| [at..at, at..len.min(at + 40)]).chain(std::iter::once(len..len)) {
        let tree = version.tree_in(range.clone()).unwrap();
        let overlaps = |own: std::ops::Range<u32>| own.start < range.end.max(range.start + 1) && range.start < own.end;
        let tokens = whole.tokens().map(|token| token.range()).filter(|own| overlaps(own.clone()));
        assert!(tree.tokens().map(|token| token.range()).eq(tokens), "{range:?}");
        let nodes = whole.nodes().skip(1).filter(|node| overlaps(node.range()));
        assert!(tree.nodes().skip(1).map(describe).eq(nodes.map(describe)), "{range:?}");
        assert_eq!(tree.root().walk().count(), 2 * tree.nodes().len() + tree.tokens().len());
    }
}

#[test]
fn editors_get_answers() {
    let text = "struct s { int a; };\nint f(int);\n/* x\n y */ int g(void) {\n  re";
    let snapshot = Snapshot::detached(bundled("c99", format!("{text}turn f(1);\n}}\n")).unwrap());
    let outline: Vec<_> =
        snapshot.outline().unwrap().iter().map(|entry| format!("{} {}", entry.kind, entry.name)).collect();
    assert_eq!(outline, ["struct s", "prototype f", "function g"]);
    assert_eq!(snapshot.folds().unwrap().iter().map(|fold| fold.is_comment).collect::<Vec<_>>(), [true, false]);
    let at = text.len() as u32;
    let classes: Vec<_> = snapshot.highlights(at..at + 8).unwrap().iter().map(|token| token.class.as_str()).collect();
    assert_eq!(classes, ["keyword", "function", "number"]);
    let path: Vec<_> = snapshot.ancestors_at(at).unwrap().iter().map(|found| found.label.clone()).collect();
    assert_eq!(path, ["return", "Return", "Block", "FunctionDefinition", "TranslationUnit"]);
    let words = Snapshot::detached(bundled("c99", text).unwrap()).completions(at).unwrap();
    assert_eq!(words.iter().map(|word| &*word.text).collect::<Vec<_>>(), ["register", "restrict", "return"]);
}

#[test]
fn nothing_recurses_on_100_000_brackets() {
    let open = "(".repeat(100_000);
    let version = bundled("arithmetic", format!("{open}1{}", ")".repeat(100_000))).unwrap();
    assert_eq!(version.ancestors_at(100_000).unwrap().len(), 100_002);
    version.tree().unwrap().print(Format::Bnfc, &mut std::io::sink()).unwrap();
    assert_eq!(bundled("arithmetic", open).unwrap().diagnostics()[0].range, 100_000..100_000);
}
