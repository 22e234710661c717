//! ANTLR's grammars. The trees of the first two tests are those of parsers that ANTLR 4.13.2 generated.

use parsedb_db::search::Search;
use parsedb_db::workbench::Transformation;
use parsedb_db::{Database, Error, Format, Grammar, Version};

use crate::{REJECTED, check, check_with};

fn printed(version: &Version, format: Format) -> String {
    let mut out = Vec::new();
    version.tree().unwrap().print(format, &mut out).unwrap();
    String::from_utf8(out).unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
}

fn tree(version: &Version) -> String {
    let mut out = Vec::new();
    version.tree().unwrap().print(Format::Antlr, &mut out).unwrap();
    if version.diagnostics().is_empty() { String::from_utf8(out).unwrap().trim_end().into() } else { REJECTED.into() }
}

#[track_caller]
fn check_rows(rows: &[(&str, &str, &str)]) {
    for (rules, text, wanted) in rows {
        check_with(tree, &format!("grammar G; {rules} WS: ' ' -> skip;"), &[(text, wanted)]);
    }
}

/// The source of the first of some files.
fn source(files: &[(&str, &str)]) -> String {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    String::from_utf8(Grammar::read_source(folder.path().join(files[0].0)).unwrap()).unwrap()
}

#[test]
fn the_parser_chooses_as_antlr_does() {
    check_rows(&[
        (r"s: (a|b) EOF; a: X Y?; b: X Y; X:'x';Y:'y';", "x y", "(s (a x y) <EOF>)"),
        (r"s: a b EOF; a: X X | X; b: X | X X; X:'x';", "x x x", "(s (a x x) (b x) <EOF>)"),
        (r"s: a b EOF; a: X*; b: X*; X:'x';", "x x x", "(s (a x x x) b <EOF>)"),
        (r"s: a b EOF; a: X*?; b: X*; X:'x';", "x x x", "(s a (b x x x) <EOF>)"),
        (r"s: a+ EOF; a: X | X X; X:'x';", "x x x", "(s (a x) (a x) (a x) <EOF>)"),
        (r"s: t EOF; t: 'if' t | 'if' t 'else' t | 'x';", "if if x else x", "(s (t if (t if (t x) else (t x))) <EOF>)"),
        (r"s: t EOF; t: 'if' t ('else' t)? | 'x';", "if if x else x", "(s (t if (t if (t x) else (t x))) <EOF>)"),
        (r"s: t EOF; t: 'if' t 'else' t | 'if' t | 'x';", "if if x else x", "(s (t if (t if (t x)) else (t x)) <EOF>)"),
        (
            r"s: e EOF; e: e '*' e | '-' e | e '+' e | e '!' | N; N:[0-9];",
            "1*-2*3",
            "(s (e (e 1) * (e - (e (e 2) * (e 3)))) <EOF>)",
        ),
        (
            r"s: e EOF; e: e '*' e | '-' e | e '+' e | e '!' | N; N:[0-9];",
            "1+2!*3",
            "(s (e (e (e (e 1) + (e 2)) !) * (e 3)) <EOF>)",
        ),
        (r"s: e EOF; e: e '*' e | '-' e | e '+' e | e '!' | N; N:[0-9];", "-1+2", "(s (e (e - (e 1)) + (e 2)) <EOF>)"),
        (r"s: e EOF; e: e '^'<assoc=right> e | N; N:[0-9];", "1^2^3", "(s (e (e (e 1) ^ (e 2)) ^ (e 3)) <EOF>)"),
        (
            r"s: e EOF; e: e '*' e | e '+' (e) | e '-' e | N; N:[0-9];",
            "1+2-3",
            "(s (e (e 1) + (e (e 2) - (e 3))) <EOF>)",
        ),
        (r"s: e EOF; e: e '[' e ']' | e '+' e | N; N:[0-9];", "1[2+3]", "(s (e (e 1) [ (e (e 2) + (e 3)) ]) <EOF>)"),
        (
            r"s: e EOF; e: e 'between' e 'and' e | e 'and' e | N; N:[0-9];",
            "1 between 2 and 3 and 4",
            "(s (e (e 1) between (e (e 2) and (e 3)) and (e 4)) <EOF>)",
        ),
        (
            r"s: e EOF; e: '(' e ')' | '-' f | e '+' e | N; f: e; N:[0-9];",
            "-1+2",
            "(s (e - (f (e (e 1) + (e 2)))) <EOF>)",
        ),
        (r"s: t+ EOF; t: X (';'|EOF); X:'x';", "x; x", "(s (t x ;) (t x <EOF>) <EOF>)"),
        (r"s: a b? EOF; a: X?; b: Y; X:'x'; Y:'y';", "", "(s a <EOF>)"),
        (r"s: a ~X . EOF; a: X; X:'x'; Y:'y';", "x y y", "(s (a x) y y <EOF>)"),
        (
            r"s: e EOF; e: '(' e ')' e | '(' e ')' | e '-' e | '-' e | N; N:[a-z];",
            "(a)-b",
            "(s (e ( (e a) ) (e - (e b))) <EOF>)",
        ),
        (
            r"s: e EOF; e: '(' e ')' | '(' e ')' e | e '-' e | '-' e | N; N:[a-z];",
            "(a)-b",
            "(s (e (e ( (e a) )) - (e b)) <EOF>)",
        ),
    ]);
}

#[test]
fn the_lexer_chooses_as_antlr_does() {
    check_rows(&[
        (r"s: (k|i)* EOF; k:'if'; i:ID; ID:[a-z]+;", "if iff", "(s (k if) (i iff) <EOF>)"),
        (r"s: (a|b)* EOF; a:A; b:B; A:'<' .*? ('a'|'ab'); B:'b';", "<ab", "(s (a <a) (b b) <EOF>)"),
        (r"s: (a|b)* EOF; a:A; b:B; A:'/*' (A|.)*? '*/'; B:~[ ];", "/* /* */ x", "(s (a /* /* */) (b x) <EOF>)"),
        (
            r"s: (a|b)* EOF; a:A; b:B; A:'/*' (A|.)*? '*/'; B:~[ ];",
            "/* /* */ x */ y",
            "(s (a /* /* */ x */) (b y) <EOF>)",
        ),
        (r"s: (a|b)* EOF; a:A; b:B; A:'#' ~[\n]* ('\n'|EOF); B:'#' ~[\n]*;", "#c", "(s (a #c) <EOF>)"),
        (r"s: A* EOF; A:'a' B; B:'b' -> skip;", "ab b ab", "(s ab ab <EOF>)"),
        (
            r"options{caseInsensitive=true;} s: (a|b)* EOF; a:A; b:B; A:~[a ]; B:.;",
            "A b",
            "(s (b A) (b  ) (a b) <EOF>)",
        ),
    ]);
}

#[test]
fn lexer_rules_have_classes_calls_and_commands() {
    check_rows(&[
        (r"s: W+; W: [\p{Greek}\u{1F600}] '\u00e9'?;", "αé 😀", "(s αé 😀)"),
        (r"s: W+; W: [\p{Greek}];", "αb", REJECTED),
        (r"s: L; L: '[' N ']'; fragment N: '=' N '=' | '[' .*? ']';", "[=====[ ]=] ]=====]", "(s [=====[ ]=] ]=====])"),
        (r"s: N; N: [0-9] N?;", &"7".repeat(100), &format!("(s {})", "7".repeat(100))),
        (r"s: A A; A: 'a'; B: 'b' -> type(A); C: 'c' -> channel(HIDDEN);", "a c b", "(s a b)"),
        (r"s: A; A: 'a' -> channel(DEFAULT_TOKEN_CHANNEL) | 'b' -> skip;", "b a b", "(s a)"),
        (
            r"options { caseInsensitive = true; } s: 'go' K; K options { caseInsensitive = false; }: 'k';",
            "gO k",
            "(s gO k)",
        ),
        (
            r"options { caseInsensitive = true; } s: 'go' K; K options { caseInsensitive = false; }: 'k';",
            "go K",
            REJECTED,
        ),
        (r"s: A; A: 'a';", "\u{FEFF}a", "(s a)"),
        (r"s: B A; A: 'a'; B: '\uFEFF';", "\u{FEFF}a", "(s \u{FEFF} a)"),
        (r"s: t+ EOF; t: 'x' (';' | EOF);", "x x;", REJECTED),
    ]);
    let db = Database::in_memory();
    let grammar = db.load_grammar("latin", r"grammar G; s: 'a'; C: '#' ~[\n]* -> skip;").unwrap();
    assert_eq!(tree(&db.parse(&grammar, &b"a#caf\xE9 \xFF"[..]).unwrap()), "(s a)");
}

const PARSER: &str = "parser grammar P; options { tokenVocab = L; } import Base;
    value: ID | '\"' (TEXT | OPEN value '}')* CLOSE | TAG NAME? END;";
const BASE: &str = "parser grammar Base; file: value+ EOF; value: NEVER;";
const LEXER: &str = r#"lexer grammar L; tokens { NEVER } channels { NOTES }
    ID: [a-z]+; QUOTE: '"' -> pushMode(Text); BRACE: '}' -> popMode; TAG: '@' -> pushMode(Tag); WS: ' ' -> channel(NOTES);
    mode Text; DOLLAR: '$' -> more; OPEN: '{' -> pushMode(DEFAULT_MODE); TEXT: ~["${]+; CLOSE: '"' -> popMode;
    mode Tag; NAME: [A-Z]+; END: -> popMode;"#;

#[test]
fn a_split_grammar_comes_with_its_lexer_and_imports() {
    let source = source(&[("P.g4", PARSER), ("L.g4", LEXER), ("Base.g4", BASE)]);
    let cases = [
        (r#"a "b ${ "c" }""#, r#"(file (value a) (value " b  ${ (value " c ") } ") <EOF>)"#),
        ("@AB c", "(file (value @ AB ) (value c) <EOF>)"),
        (r#""b"#, REJECTED),
    ];
    check_with(tree, &source, &cases);
}

#[test]
fn rules_and_labels_are_nodes_and_element_labels_are_fields() {
    let grammar = "grammar G; e: left=e op=('+' | '-') right=e # Sum | ids+=ID (',' ids+=ID)* # List; ID: [a-z];";
    let wanted = r#"(Sum left: (List ids: (ID "a") "," ids: (ID "b")) op: "+" right: (List ids: (ID "c")))"#;
    check_with(|version| printed(version, Format::SexpWithFields), grammar, &[("a,b+c", wanted)]);
}

const CODE: &str = "grammar G; @members { int depth = '}'; }
    s returns [int[] n] locals [int m] @init { f(\"}\"); }: {old()}? a[1] {count++;} | b; catch [Error e] { }
    a[int n]: W+; b: W+ | R; W: [a-z/]; R: {allowed()}? '/' [a-z]+ '/'; WS: ' ' -> skip;";

#[test]
fn code_is_not_run_and_one_notice_lists_it() {
    let grammar = Database::in_memory().load_grammar("code", CODE).unwrap();
    let notice =
        "these predicates are taken as true: {old()}?, {allowed()}?; the actions in these rules are ignored: s";
    assert_eq!(grammar.notice(), Some(notice));
    check_with(tree, CODE, &[("x", "(s (a x))"), ("/x/", "(s (b /x/))")]);
}

#[test]
fn the_side_file_has_pragmas() {
    let with = |side| source(&[("G.g4", CODE), ("G.parsedb", side)]);
    let fixed = with(r#"extensions "w" ; predicate "old()" false ; predicate "allowed( )" false ;"#);
    check_with(tree, &fixed, &[("/x/", "(s (b / x /))")]);
    let grammar = Database::in_memory().load_grammar("code", fixed).unwrap();
    assert_eq!(
        (grammar.extensions(), grammar.notice()),
        (vec!["w".into()], Some("the actions in these rules are ignored: s"))
    );
    check_with(tree, &with("entry b ; token R not after W ;"), &[("/x/", "(b /x/)"), ("a /x/", "(b a / x /)")]);

    let blocks = r"grammar B; tokens { INDENT, DEDENT } s: line+ EOF; line: ID NL (INDENT line+ DEDENT)?; ID: [a-z]; NL: '\n'; WS: ' ' -> skip;";
    let blocks =
        source(&[("B.g4", blocks), ("B.parsedb", "indentation NL INDENT DEDENT ; outline function line ID ;")]);
    check_with(tree, &blocks, &[("a\n b\nc\n", "(s (line a   (line b ) ) (line c ) <EOF>)")]);
}

#[test]
fn the_side_file_can_do_what_a_base_class_does() {
    let lexer = r#"lexer grammar L; ID: [a-z]; OPEN: '{'; CLOSE: '}' { leaveHole(); }; QUOTE: '"' -> pushMode(Text);
        mode Text; HOLE: '{' -> skip, pushMode(DEFAULT_MODE); TEXT: ~["{]+; END: '"' -> popMode;"#;
    let parser = "parser grammar P; options { tokenVocab = L; } v: ID | OPEN v CLOSE | QUOTE (TEXT | v)* END;";
    let side = r#"mode Hole like Main ; on HOLE push Hole ; on "}" in Hole pop as Whitespace ; on "{" push Main ; on "}" pop ;"#;
    let source = source(&[("P.g4", parser), ("L.g4", lexer), ("P.parsedb", side)]);
    check_with(tree, &source, &[(r#""a{{b}}c""#, r#"(v " a (v { (v b) }) c ")"#)]);
}

#[test]
fn a_mistake_is_named_at_its_place() {
    let lexer = |text| source(&[("P.g4", PARSER), ("Base.g4", BASE), ("L.g4", text)]);
    let side = |text| source(&[("G.g4", CODE), ("G.parsedb", text)]);
    let cases = [
        ("grammar G;\ns: t;".into(), "2:4: `t` is not defined"),
        ("grammar G; s: 'a;".into(), "1:15: this ' is not closed on its line"),
        ("grammar G; s: A; A: B;".into(), "1:21: `B` is not defined"),
        ("grammar G; s: A; s: A;".into(), "1:18: `s` is defined twice"),
        ("grammar G; s: {a;".into(), "1:15: this `{` is never closed"),
        (r"grammar G; s: A; A: [\p{Nope}];".into(), r#"1:22: the Unicode property "Nope" is not known"#),
        ("grammar G; s: A; A: 'a' -> pushMode(M);".into(), "no mode `M` has been declared"),
        (format!("grammar G; s: {}A;", "(".repeat(100)), "nests more than 64 levels"),
        ("lexer grammar L; A: 'a';".into(), "1:1: this is only a lexer"),
        (PARSER.into(), "there is no file Base.g4 beside the grammar"),
        (lexer("lexer grammar L;\nA: ~'ab';"), "`~` takes single characters, ranges and sets (line 2 of L.g4)"),
        (side("\npredicate \"new()\" true ;"), "no such predicate (line 2 of G.parsedb)"),
        (side("A. A ::= ;"), "expected one of the pragmas entry"),
        (side("greedy z ;"), "no parser rule is called `z`"),
    ];
    for (source, wanted) in cases {
        let error = Database::in_memory().load_grammar("g", &source).unwrap_err();
        assert!(matches!(error, Error::Grammar { .. }) && error.to_string().contains(wanted), "{source}: {error}");
    }
}

#[test]
fn a_plain_bnfc_grammar_gets_happys_tree_and_others_keep_theirs() {
    let apply = "App. E ::= A A ; ConApp. E ::= Con A ; C. A ::= Con ; N. A ::= Integer ; token Con upper letter* ;";
    check(apply, &[("Just 1", r#"ConApp (Con "Just") (N 1)"#)]);
    check(&format!(r#"{apply} extensions "e" ;"#), &[("Just 1", r#"App (C (Con "Just")) (N 1)"#)]);
    let suffix = r#"P. S ::= [D] ; terminator D "" ; D. D ::= Pre Ident Post ;
        NoPre. Pre ::= ; Pre. Pre ::= Integer ; NoPost. Post ::= ; Post. Post ::= Integer ;"#;
    check(suffix, &[("a 1 b", r#"P [D NoPre (Ident "a") (Post 1),D NoPre (Ident "b") NoPost]"#)]);
    let operators =
        r#"Sub. E ::= E "-" E ; Neg. E ::= "-" E ; If. E ::= "i" E ; Else. E ::= "i" E "e" E ; N. E ::= Integer ;"#;
    check(operators, &[("-1-2-3", "Neg (Sub (N 1) (Sub (N 2) (N 3)))"), ("i i 1 e 2", "If (Else (N 1) (N 2))")]);
}

#[test]
fn a_pattern_matches_a_keyword_in_any_case_that_the_grammar_reads() {
    let db = Database::in_memory();
    for lexer in ["options { caseInsensitive = true; } GO: 'go'; ID: [a-z]+;", "GO: [gG] [oO]; ID: [a-zA-Z]+;"] {
        let source = format!("grammar G; {lexer} s: jump* EOF; jump: GO ID; WS: ' ' -> skip;");
        let grammar = db.load_grammar("g", source).unwrap();
        let count = |pattern, text: &str| {
            let search = Search::pattern(&grammar, pattern).unwrap();
            let found = search.matches(&db.parse(&grammar, text).unwrap()).unwrap().len();
            assert!(found == 0 || search.may_match(text.as_bytes()));
            found
        };
        assert_eq!([count("go $A", "GO a Go b"), count("GO a", "go a go A"), count("gO $_", "GO a")], [2, 1, 1]);
    }
}

#[test]
fn a_transformed_grammar_keeps_its_lexer_its_entry_and_what_the_side_file_says_of_tokens() {
    let old = source(&[
        ("P.g4", "parser grammar P; import Q; options { tokenVocab = L; } list: list ',' item | item; all: list EOF;"),
        ("Q.g4", "parser grammar Q; item: {off}? NUMBER | WORD '(' list ')' | WORD; unused: all;"),
        ("L.g4", "lexer grammar L; C: ','; L: '('; R: ')'; NUMBER: [0-9]; WORD: [a-z] | {upper}? [A-Z];"),
        ("P.parsedb", "entry list; predicate \"off\" false; predicate \"upper\" false; extensions \"l\"; fold all;"),
    ]);
    let db = Database::in_memory();
    let new = db.transform(&db.load_grammar("old", old).unwrap(), Transformation::ALL).unwrap();
    assert!(new.contains("itemTail\n    : L list R\n    |\n    ;") && !new.contains("unused"), "{new}");
    let new = db.load_grammar("new", new).unwrap();
    let accepted = ["a,b(c,d)", "1", "A", "a,"].map(|text| db.parse(&new, text).unwrap().diagnostics().is_empty());
    assert_eq!((accepted, new.extensions().join("")), ([true, false, false, false], "l".into()));

    let greedy = db.load_grammar("greedy", source(&[("G.g4", "grammar G; s: 'a'*;"), ("G.parsedb", "greedy s;")]));
    assert!(db.transform(&greedy.unwrap(), Transformation::ALL).unwrap_err().to_string().contains("`greedy`"));
}

#[test]
fn comments_nest_sixteen_deep_though_their_loop_takes_any_character() {
    let db = Database::in_memory();
    for rule in ["'/*' (C | .)*? '*/'", "'/*' (C | D | ~[*])*? '*/' -> skip; fragment D: '/*!' (C | D | ~[*])*? '*/'"] {
        let skip = if rule.contains("skip") { "" } else { "-> skip" };
        let grammar = db.load_grammar("g", format!("grammar G; s: X* EOF; X: 'x'; C: {rule} {skip};")).unwrap();
        for depth in 1..=16 {
            let text = format!("x{}{}x/* */x", "/*! a".repeat(depth), " b */".repeat(depth));
            assert_eq!(tree(&db.parse(&grammar, text).unwrap()), "(s x x x <EOF>)", "{rule} at {depth}");
        }
    }
}

#[test]
fn each_rule_of_a_long_row_makes_its_node() {
    let printed = |rules: usize| {
        let row: String = (0..rules).map(|n| format!("r{n}: r{};", n + 1)).collect();
        let db = Database::in_memory();
        let version = db.parse(&db.load_grammar("g", format!("grammar G; {row} r{rules}: 'a';")).unwrap(), "a");
        tree(&version.unwrap())
    };
    for rules in [1, 2, 3, 4, 5, 2000] {
        let opened: String = (0..=rules).map(|n| format!("(r{n} ")).collect();
        assert_eq!(printed(rules), format!("{opened}a{}", ")".repeat(rules + 1)));
    }
}

#[test]
fn a_greedy_recursive_token_keeps_each_of_its_readings() {
    let rules = r"s: A; A: B; fragment B: '{' C '}'; fragment C: D*; fragment D: B | '/*' .*? '*/' | ~[{}];";
    check_rows(&[(rules, "{/*{*/}", "(s {/*{*/})"), (rules, "{/*{*/}}", "(s {/*{*/}})")]);
}

#[test]
fn a_lazy_recursive_token_that_is_no_comment_keeps_each_of_its_readings() {
    let rules = "s: (y | w)* EOF; y: Y; w: W; X: 'b' 'c' Y; Y: 'c' ((Y | ~[a] 'a')+? 'a' | (. | X? 'c')); W: .;";
    check_rows(&[(rules, "cccccaa", "(s (y ccccca) (w a) <EOF>)")]);
}
