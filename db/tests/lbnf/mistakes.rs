//! Mistakes in grammars, and where they are reported.

use parsedb_db::{Database, Error};

const START: &str = r#"A. S ::= "a" ; B. S ::= "b" S ;"#;

/// Each case follows `START` on a line of its own, and has a `§` where its mistake is.
#[track_caller]
fn check(cases: &[(&str, &str)]) {
    let db = Database::in_memory();
    let differs = |&(marked, words): &(&str, &str)| {
        let before = format!("{START}\n{}", marked.split_once('§').unwrap().0);
        let place = (before.split('\n').count(), before.rsplit('\n').next().unwrap().chars().count() + 1);
        match db.load_grammar("test", format!("{START}\n{}", marked.replace('§', ""))) {
            Err(Error::Grammar { line, column, message, .. })
                if (line as usize, column as usize) == place && message.contains(words) =>
            {
                None
            }
            other => Some(format!("{marked}\n  wanted {place:?} {words}\n  found  {:?}\n", other.err())),
        }
    };
    let differences: String = cases.iter().filter_map(differs).collect();
    assert!(differences.is_empty(), "{differences}");
}

#[test]
fn in_the_notation() {
    check(&[
        (r#"C. S ::= "é" §# ;"#, "unexpected character"),
        (r#"C. S ::= §"c ;"#, "not closed on its line"),
        (r#"C. S ::= "§\q" ;"#, "the escapes are"),
        ("C. S ::= §'ab' ;", "one character"),
        ("§{- note", "never closed"),
        ("C. S ::= S\n§D. S ::= S ;", "expected `;`"),
        ("C. S §= S ;", "expected `::=`"),
        ("§S ::= S ;", "no pragma"),
        ("coercions S §201 ;", "up to 200"),
        (&format!("C. S ::= {}§(", "(".repeat(64)), "nests more than 64"),
    ]);
}

#[test]
fn in_rules() {
    check(&[
        ("C. S ::= §T ;", "`T` is not defined"),
        ("C. S ::= §S1 ;", "`S1` is not defined"),
        ("C. S ::= §[S] ;", "`separator`"),
        ("internal C. S ::= §T ;", "`T` is not defined"),
        ("entrypoints S, §T ;", "`T` is not defined"),
        (r#"§A. T ::= "t" ;"#, "already belongs to `S`"),
        (r#"internal §A. T ::= "t" ;"#, "already belongs to `S`"),
        ("§[]. S ::= ;", "needs a list category"),
        ("§[]. [S] ::= S ;", "takes no category"),
        ("§(:[]). [S] ::= Integer ;", "one category, `S`"),
        ("§(:). [S] ::= [S] S ;", "`S` and then `[S]`"),
        ("entrypoints §T ; C. T ::= T S ;", "no text matches `T`"),
        (r#"§C. S ::= S? !"a" ;"#, "can be empty"),
        ("C. S ::= S !§S ;", "not one token"),
        ("prefer §Z ;", "no rule has the label"),
        ("priorities B > §B ;", "two priorities"),
        ("C. T ::= S ; priorities B > §C ;", "another category"),
    ]);
}

#[test]
fn in_tokens() {
    check(&[
        ("token T 'a' ; token §T 'b' ;", "declared twice"),
        ("token T 'a' ; C. §T ::= S ;", "is a token"),
        ("token §T digit* ;", "can be empty"),
        ("token §T digit - char ;", "no text matches"),
        ("token §T digit+ - char* ;", "no text matches"),
        (r#"token T §"a" ;"#, "expected a regular expression"),
        ("token T `a§(` ;", "unclosed group"),
        ("token T `§^a` ;", "anchors"),
        (r#"comment §"" ;"#, "1 to 64 bytes"),
        (r#"comment "(*" §"" ;"#, "1 to 64 bytes"),
        (r#"split §">" ;"#, "pieces"),
    ]);
}

#[test]
fn the_token_whose_automaton_explodes_is_named() {
    check(&[
        (r"token X `\w+` ; token §T `[ab]*a[ab]{30}` ; token Y digit+ ;", "more than 16 MiB"),
        ("token X digit ; token §T `((a{999}){999}){999}` ; token Y letter ;", "more than 16 MiB"),
        ("token §T letter+ - `[ab]*a[ab]{12}` ;", "too complex"),
    ]);
}

#[test]
fn in_layout() {
    check(&[
        (r#"layout §"b" ;"#, r#"needs the terminal "{""#),
        ("§layout toplevel ;", r#"needs the terminal ";""#),
        (r#"C. S ::= "{ ; }" ; layout "b", §"c" ;"#, r#"needs the terminal "c""#),
        (r#"semicolons ";" after "a" ; §layout toplevel ;"#, "cannot be combined"),
        (r#"semicolons ";" after "a" ; §indentation X Y Z ;"#, "said already"),
        ("layout stop §;", "expected a string"),
    ]);
}

#[test]
fn in_definitions() {
    check(&[
        ("define §B x = x ;", "lower-case"),
        ("define §f x = x ;", "no rule has that label"),
        ("f. S ::= S ; §g. S ::= S ; define f x = x ;", "needs a `define`"),
        ("f. S ::= S ; define f x = x ; define §f x = A ;", "defined twice"),
        ("f. S ::= S ; define §f = A ;", "takes 1 argument, not 0"),
        ("f. S ::= S S ; define f x §x = A ;", "two parameters"),
        ("f. S ::= S? ; define §f x = x ;", "same categories"),
        ("f. S ::= S ; define f x = §A x ;", "takes 0 arguments, not 1"),
        ("f. S ::= S ; define f x = §x A ;", "is a parameter"),
        ("f. S ::= S ; define f x = B §y ;", "is no parameter"),
        ("f. S ::= S ; define f x = B §1 ;", "`Integer`, but `S`"),
        ("f. S ::= Ident ; define f x = §x ;", "`Ident`, but `S`"),
        ("f. S ::= S ; define f x = B §[x] ;", "is a list"),
        ("f. S ::= S ; define f x = §;", "expected a parameter"),
        ("f. S ::= S ; define f x = B (§f x) ;", "itself"),
        ("f. S ::= S ; g. S ::= S ; define f x = g x ;\ndefine g x = §f x ;", "itself"),
    ]);
}

#[test]
fn a_definition_that_explodes_is_refused() {
    let grammar = "
        P. S ::= S S ; f. S ::= S ; g. S ::= S ; h. S ::= S ;
        define f x = P x x ;
        define g x = f (f (f (f (f (f (f x)))))) ;
        define h x = §g (g x) ;
    ";
    check(&[(grammar, "more than 10000 parts")]);
}

#[test]
fn a_grammar_needs_a_rule() {
    let error = Database::in_memory().load_grammar("empty.cf", "-- nothing").err().unwrap();
    assert_eq!(error.to_string(), "empty.cf:1:1: the grammar has no rules");
}

#[test]
fn in_declared_names() {
    let nine: String = (0..8).map(|n| format!("declares K{n} A ; ")).collect();
    check(&[
        ("§declares K A ;", "without a `reread`"),
        ("declares K A ; reread §L S ;", "no `declares`"),
        ("declares K A ; reread K S §T ;", "takes categories"),
        (r#"§declares K "a" ; reread K S ;"#, "begin at a node"),
        ("declares K A ; reread K S ; X. §K ::= S ;", "is a token"),
        ("§fold B:has A ;", "only in `declares`"),
        (&format!("{nine} declares §L A ;"), "at most 8 sorts"),
    ]);
}
