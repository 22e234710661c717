//! The laws for lexer modes, on a grammar that uses every part of their notation.

use fastrand::Rng;

use super::parsing::a_range_is_part_of_the_whole;
use super::{everything, for_seeds, generate, parse_regrouped, shape};
use crate::lex::{ChunkLexer, CutState};
use crate::measure::{LeafToken, Walk};
use crate::{Database, Options, Version};

const GRAMMAR: &str = r##"
    File.   File ::= Stm* ;
    Do.     Stm  ::= Exp ";" | Exp !~ !";" ;
    Block.  Stm  ::= "{" Stm* "}" ;
    If.     Stm  ::= "if" "(" Exp ")" Stm ;
    Goto.   Stm  ::= "@" Break? Name ";" ;
    Div.    Exp  ::= Exp "/" Exp1 ;
    Call.   Exp1 ::= Callee ~"(" Exp ")" ;
    Atom.   Exp1 ::= Name | Regex | Raw ;
    Quoted. Exp1 ::= "'" (Text | "{" Exp "}")* "'" ;
    coercions Exp 1 ;

    comment "/*" "*/" ;
    trivia Line `#[a-z]*` first ;
    trivia Join `\\\n` ;
    token Name `[a-z]+` ;

    tokens Operand = Name Regex Raw ")" "'" ;
    token Regex `/[a-z ]+/` not after Operand ;
    mode Head like Main ;
    mode Inner like Head ;
    on "(" after "if" push Head ;
    on "(" in Head push Inner ;
    on ")" in Head not in Inner pop counts ";" ;
    on ")" in Inner pop ;

    mode Quoted "'" "{" ;
    token Text `[^'{!]+` in Quoted ;
    on "'" in Quoted pop ;
    on "'" push Quoted ;
    on "{" push Main ;
    on "}" pop ;
    on Stray in Quoted reset ;

    mode Fenced ;
    token Open `<[a-z]*\[` ;
    token Piece `[^\]]+|\]` in Fenced ;
    token Raw `\][a-z]*>` in Fenced ;
    on Open more push Fenced capture `<(.*)\[` ;
    on Raw matches `\](.*)>` pop as none ;
    on Raw Piece more ;

    on Name before `\ *\(` as Callee ;
    on Name EOF first after "@" insert Break ;
    on Name "(" first not after BOF "@" mark ;
"##;

/// The grammar's lexer, written by hand for a whole text of ASCII. A marked token has `^` before its name.
#[derive(Default)]
struct Plain<'t> {
    stack: Vec<(&'static str, &'t str)>,
    before: Option<&'static str>,
    is_mid_line: bool,
    tokens: Vec<(String, usize)>,
}

impl<'t> Plain<'t> {
    fn longest(&self, mode: &str, rest: &str) -> (&'static str, usize) {
        let run =
            |from: usize, keep: fn(char) -> bool| rest[from..].find(|c| !keep(c)).map_or(rest.len(), |n| from + n);
        let word = |word: &str| rest.starts_with(word).then_some(word.len());
        let between = |open, keep, close| {
            let end = run(word(open)?, keep);
            rest[end..].starts_with(close).then_some(end + 1)
        };
        let (letter, literal) = (|c: char| c.is_ascii_lowercase(), |own: &'static str| (own, word(own)));
        let mut all = match mode {
            "Quoted" => vec![literal("'"), literal("{"), ("Text", Some(run(0, |c| !"'{!".contains(c))))],
            "Fenced" => vec![("Piece", word("]").or(Some(run(0, |c| c != ']')))), ("Raw", between("]", letter, '>'))],
            _ => {
                let is_after_operand =
                    self.before.is_some_and(|kind| ["Name", "Regex", "Raw", ")", "'"].contains(&kind));
                let regex = between("/", |c| c.is_ascii_lowercase() || c == ' ', '/');
                let mut all = vec![
                    ("Line", word("#").filter(|_| !self.is_mid_line).map(|_| run(1, letter))),
                    ("Join", word("\\\n")),
                    ("Comment", word("/*").and_then(|_| Some(rest[2..].find("*/")? + 4))),
                    ("Whitespace", Some(run(0, |c| c.is_ascii_whitespace()))),
                ];
                all.extend([";", "{", "}", "if", "(", ")", "@", "/", "'"].map(literal));
                all.extend([
                    ("Name", Some(run(0, letter))),
                    ("Regex", regex.filter(|&len| len > 2 && !is_after_operand)),
                    ("Open", between("<", letter, '[')),
                    ("UnclosedComment", word("/*")),
                ]);
                all
            }
        };
        all.push(("Stray", Some(1)));
        let (kind, len) = all.into_iter().rev().max_by_key(|(_, len)| *len).unwrap();
        (kind, len.unwrap())
    }

    fn insert_break(&mut self) {
        if !self.is_mid_line && self.before == Some("@") {
            let last = self.tokens.iter().rposition(|(kind, _)| kind == "@").unwrap();
            self.tokens.insert(last + 1, ("Break".into(), self.tokens[last].1));
        }
    }

    fn lex(mut self, text: &'t str) -> Vec<(String, usize)> {
        let mut at = 0;
        while at < text.len() {
            let (mode, delimiter) = self.stack.last().copied().unwrap_or(("Main", ""));
            let (found, len) = self.longest(mode, &text[at..]);
            let own = &text[at..at + len];
            at += len;
            let closes = found == "Raw" && own[1..len - 1] == *delimiter;
            match (found, mode) {
                ("(", _) if self.before == Some("if") => self.stack.push(("Head", "")),
                ("(", "Head" | "Inner") => self.stack.push(("Inner", "")),
                (")", "Head" | "Inner") | ("'", "Quoted") | ("}", _) => _ = self.stack.pop(),
                ("'", _) => self.stack.push(("Quoted", "")),
                ("{", _) => self.stack.push(("Main", "")),
                ("Stray", "Quoted") => self.stack.clear(),
                ("Open", _) => self.stack.push(("Fenced", &own[1..len - 1])),
                ("Raw", _) if closes => _ = self.stack.pop(),
                _ => {}
            }
            if ["Open", "Piece", "Raw"].contains(&found) && !closes {
                self.is_mid_line = !own.ends_with('\n');
                continue;
            }
            if ["Line", "Join", "Comment", "Whitespace"].contains(&found) {
                self.is_mid_line &= found == "Join" || !own.contains('\n');
                self.tokens.push((found.into(), at));
                continue;
            }
            if found == "Name" {
                self.insert_break();
            }
            let is_callee = found == "Name" && text[at..].trim_start_matches(' ').starts_with('(');
            let kind = if is_callee { "Callee" } else { found };
            let is_marked = ["Name", "("].contains(&kind) && !self.is_mid_line && self.before.is_some_and(|b| b != "@");
            self.tokens.push((format!("{}{kind}", if is_marked { "^" } else { "" }), at));
            self.before = Some(if (found, mode) == (")", "Head") { ";" } else { kind });
            self.is_mid_line = !own.ends_with('\n');
        }
        if self.tokens.last().map_or(0, |(_, end)| *end) < at {
            self.tokens.push(("Stray".into(), at));
        } else {
            self.insert_break();
        }
        self.tokens
    }
}

/// The tokens as they were lexed, before any repair.
fn lexed(version: &Version) -> Vec<(String, usize)> {
    let (compiled, mut measurer) = (&version.grammar().compiled, version.measurer());
    let root = measurer.measure(version.text(), None, None);
    let (mut walk, mut tokens) = (Walk::new(&root), Vec::<(String, usize)>::new());
    while let Some((leaf, place)) = walk.next(&mut measurer, |_| true) {
        for token @ &LeafToken { kind, .. } in measurer.tokens(leaf) {
            let mark = if compiled.layout.plain(kind) == kind { "" } else { "^" };
            let end = if token.end() == 0 { place.solid } else { place.byte + token.end() } as usize;
            let name = format!("{mark}{}", compiled.vocabulary.kinds[kind.index()].name);
            tokens.insert(tokens.partition_point(|(_, other)| *other <= end), (name, end));
        }
    }
    tokens
}

fn soup(rng: &mut Rng) -> String {
    let long = " ".repeat(70);
    let pieces = "a|bc|if|if(|(|)|{|}|'|!|/|/a/|/*|*/|;|@|@\n|#|#a|\\\n|<[|<a[|]|]>|]a>|]b>| |\n|\n";
    let mut pieces: Vec<&str> = pieces.split('|').chain([&*long]).collect();
    rng.shuffle(&mut pieces);
    pieces.truncate(rng.usize(3..=pieces.len()));
    (0..rng.usize(..120)).map(|_| pieces[rng.usize(..pieces.len())]).collect()
}

fn expression(rng: &mut Rng, depth: u32) -> String {
    match rng.u8(..if depth == 0 { 3 } else { 7 }) {
        0 => "name".into(),
        1 => "/a b/".into(),
        2 => "<ab[ ]> '\n]ab>".into(),
        3 => format!("x / {}", expression(rng, depth - 1)),
        4 => format!("f ({})", expression(rng, depth - 1)),
        _ => format!("'a /* {{{}}}\n'", expression(rng, depth - 1)),
    }
}

fn statement(rng: &mut Rng, depth: u32) -> String {
    match rng.u8(..if depth == 0 { 3 } else { 5 }) {
        0 => format!("{};\n", expression(rng, 4)),
        1 => "#line\n@\nlabel; a\nb;\n".into(),
        2 => "/* ' */ a / b / c;\n".into(),
        3 => format!("if ({}) /a/;\n", expression(rng, 3)),
        _ => format!("{{\n{}}}\n", (0..rng.usize(..5)).map(|_| statement(rng, depth - 1)).collect::<String>()),
    }
}

#[test]
fn law_3_and_4_any_cut_gives_the_plain_tokens_of_modes() {
    let db = Database::in_memory();
    // Many triggers at a line's start make the lexer take another shortcut, even if they do nothing.
    let sources = [GRAMMAR.to_owned(), format!("{GRAMMAR} on _ first counts none ;")];
    let grammars = sources.map(|source| db.load_grammar("modes", source).unwrap());
    for_seeds(600, |rng| {
        let (text, grammar) = (soup(rng), rng.choice(&grammars).unwrap().clone());
        let (whole, cut) =
            (db.parse(&grammar, text.as_str()).unwrap(), parse_regrouped(rng, &db, &grammar, text.as_bytes()));
        let plain = Plain::default().lex(&text);
        assert_eq!(lexed(&whole), plain, "{text:?}");
        assert_eq!(lexed(&cut), plain, "{text:?}");
        let seen = |version: &Version| {
            format!("{:?} {:?}", version.tree().unwrap().root().walk().collect::<Vec<_>>(), version.diagnostics())
        };
        assert_eq!(seen(&cut), seen(&whole), "{text:?}");
        assert!(cut.tree().unwrap().tokens().flat_map(|token| token.text()).eq(text.as_bytes()));
        (0..3).for_each(|_| a_range_is_part_of_the_whole(rng, &cut));
    });
}

#[test]
fn law_2_and_5_any_cut_gives_the_documented_tree() {
    let cases = [
        ("a / b / c;", "(Do (Div (Div (Atom Name) / (Atom Name)) / (Atom Name)) ;)"),
        ("if (f(a)) /b/", "(If if ( (Call Callee ( (Atom Name)))) (Do (Atom Regex)))"),
        ("'a{'{b}'}'", "(Do (Quoted ' Text { (Quoted ' { (Atom Name) } ') } '))"),
        ("<a[ ]> ]a>", "(Do (Atom Raw))"),
        ("a /*\n*/ b\n(c)", "(Do (Atom Name)) (Do (Atom Name)) (Do ( (Atom Name)))"),
        ("@\na; @ \\\nb;", "(Goto @ Break Name ;) (Goto @ Name ;)"),
    ];
    let db = Database::in_memory();
    let grammar = db.load_grammar("modes", GRAMMAR).unwrap();
    for_seeds(20, |rng| {
        for (text, tree) in cases {
            let version = parse_regrouped(rng, &db, &grammar, text.as_bytes());
            assert_eq!(version.diagnostics(), [], "{text:?}");
            assert_eq!(shape(&version.tree().unwrap()), format!("(File {tree})"));
        }
        for text in ["a b", "a \\\n b", "a #b", "<a[ ]>", "'{a'"] {
            assert_eq!(parse_regrouped(rng, &db, &grammar, text.as_bytes()).diagnostics().len(), 1, "{text:?}");
        }
    });
}

#[test]
fn law_1_and_6_edits_and_stores_change_nothing_with_modes() {
    let grammar = Database::in_memory().load_grammar("modes", GRAMMAR).unwrap();
    for_seeds(12, |rng| {
        let mut text = (0..150).map(|_| statement(rng, 2)).collect::<String>().into_bytes();
        let folder = tempfile::tempdir().unwrap();
        for restart in 0..3 {
            let db = Options::default().threads(1).store(folder.path()).open().unwrap();
            let mut version = db.parse(&grammar, &text[..]).unwrap();
            assert!(restart > 0 || version.diagnostics().is_empty(), "{:?}", version.diagnostics());
            for _ in 0..2 {
                let (range, mut new) = generate::edit(rng, &text);
                new.extend(rng.choice(["", "'", "{", "}", "<a[", "if (", "\n", "@"]).unwrap().bytes());
                let edited = version.text().replace(range.start as u32..range.end as u32, &new).unwrap();
                version = db.reparse(&version, edited).unwrap();
                text.splice(range, new);
                let fresh = Options::default().threads(1).open().unwrap().parse(&grammar, &text[..]).unwrap();
                assert!(everything(&version) == everything(&fresh));
            }
        }
    });
}

#[test]
fn an_edit_lexes_its_own_chunks_unless_it_changes_the_stack() {
    let (db, mut rng) = (Database::in_memory(), Rng::with_seed(1));
    let half = |rng: &mut Rng| (0..2000).map(|_| statement(rng, 2)).collect::<String>();
    let (head, tail) = (half(&mut rng), half(&mut rng));
    let version = db.parse(&db.load_grammar("modes", GRAMMAR).unwrap(), [&*head, &tail].concat()).unwrap();
    // `Main` on an empty stack is no change.
    for new in ["'a{'{b}'}';", "{", "<x[ ]x>;"] {
        let at = head.len() as u32;
        let edited = db.reparse(&version, version.text().replace(at..at, new.as_bytes()).unwrap()).unwrap();
        assert!(edited.work().lexed_bytes <= 8192, "{new}: {:?}", edited.work());
    }
}

#[test]
fn a_deep_stack_is_small_at_every_cut_and_past_its_limit_is_an_error() {
    let db = Database::in_memory();
    let grammar = db.load_grammar("modes", GRAMMAR).unwrap();
    let parse = |open: &str, close: &str, depth| {
        let text = format!("'{{{}a{}}}';", open.repeat(depth), close.repeat(depth));
        let (compiled, half) = (&grammar.compiled, &text.as_bytes()[..text.len() / 2]);
        let lexer = ChunkLexer { lexer: &compiled.lexer, layout: &compiled.layout, can_follow: &|_, _| true };
        assert!(lexer.lex(half, &CutState::START, |_| false, &mut Default::default()).1.heap() < 5000);
        db.parse(&grammar, text).unwrap().diagnostics().len()
    };
    assert_eq!(parse("'{", "}'", 499), 0);
    assert!(parse("'{", "}'", 500) > 0 && parse("'{", "}'", 20_000) > 0);
    let parentheses = format!("if ({}a{}) /a/;", "(".repeat(70_000), ")".repeat(70_000));
    assert_eq!(db.parse(&grammar, parentheses).unwrap().diagnostics(), []);
}
