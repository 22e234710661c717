//! Laws 3 and 4 for the lexer's further features: what they give, and that no cut changes it.

use super::parsing::a_range_is_part_of_the_whole;
use super::{for_seeds, parse_regrouped, shape};
use crate::Database;

const INDENTED: &str = r##"
    File. File ::= Line* ;
    Do.   Line ::= Call End ;
    If.   Line ::= "if" Call ":" End In Line+ Out ;
    Call. Call ::= Ident ("(" (Call ("," Call)*)? ")")? ;
    indentation End In Out consistent resume "if" ;
    comment "#" ;
    trivia Join `\\\n` ;
"##;

const SEMICOLONS: &str = r#"
    File. File ::= (Sum ";")* ;
    Sum.  Sum  ::= Ident ("+" Ident)* ;
    semicolons ";" after Ident ;
    comment "/*" "*/" ;
"#;

const OFFSIDE: &str = r#"
    File. File ::= (Item ";")* ;
    Let.  Item ::= "let" "{" (Item (";" Item)*)? "}" ("in" Item)? ;
    Atom. Item ::= Ident | Text | "(" Item ")" ;
    token Text '`' (char - '`')* '`' ;
    layout "let" ; layout stop "in" ; layout toplevel ;
    comment "/*" "*/" ;
"#;

const PIECES: &str = r##"
    File.  File ::= Item* ;
    Shift. Item ::= Ident ">>" Ident ";" ;
    More.  Item ::= Ident ">" Ident ";" ;
    Let.   Item ::= "let" Type ";" ;
    Raw.   Item ::= Text ;
    Type.  Type ::= Ident ("<" Type '>')? ;
    split "> >" ;
    contextual Ident "let" ;
    comment "/*" "*/" nested ;
    fenced Text 'r' "#" "\"" "\"" ;
"##;

#[test]
fn law_3_layout_and_pieces_give_the_documented_tokens() {
    let cases = [
        (
            INDENTED,
            "if a:\n  b # c\n\n  if d:\n  \te\nf",
            "(File (If if (Call Ident) : End In (Do (Call Ident) End) (If if (Call Ident) : End In (Do (Call Ident) End) Out) Out) (Do (Call Ident) End))",
            0,
        ),
        (INDENTED, "\u{FEFF}a(b,\nc\n) \\\n  \n", "(File (Do (Call Ident ( (Call Ident) , (Call Ident))) End))", 0),
        (INDENTED, "a(b\nc\nd(e\n  if f:\n    g\n", "", 3),
        (INDENTED, "if a:\n    b\n   c\n", "", 1),
        (INDENTED, "if a:\n        b\n\tc\n", "", 1),
        (
            INDENTED,
            "if a:\n  \\\nb\n  \x0Cc",
            "(File (If if (Call Ident) : End In (Do (Call Ident) End) Out) (Do (Call Ident) End))",
            0,
        ),
        (
            OFFSIDE,
            "\u{FEFF}let /*é*/ a\n\t  b in (let\n c)\nlet",
            "(File (Let let { (Atom Ident) ; (Atom Ident) } in (Atom ( (Let let { (Atom Ident) })))) ; (Let let { }) ;)",
            0,
        ),
        (SEMICOLONS, "a +\nb /*\n*/ c; d", "(File (Sum Ident + Ident) ; (Sum Ident) ; (Sum Ident) ;)", 0),
        (
            PIECES,
            "let a<b<let>>; let>>a; a>b;",
            "(File (Let let (Type Ident < (Type Ident < (Type Ident) >) >) ;) (Shift Ident > > Ident ;) (More Ident > Ident ;))",
            0,
        ),
        (PIECES, "a > > b;", "", 1),
        (PIECES, "/* /* */ */ r##\"a\"#\"## r\"\\\"", "(File (Raw Text) (Raw Text))", 0),
        (PIECES, "/* /* */", "", 1),
    ];
    let db = Database::in_memory();
    for_seeds(30, |rng| {
        for (source, text, tree, errors) in cases {
            let version = parse_regrouped(rng, &db, &db.load_grammar("layout", source).unwrap(), text.as_bytes());
            assert_eq!(version.diagnostics().len(), errors, "{text:?}: {:?}", version.diagnostics());
            if errors == 0 {
                assert_eq!(shape(&version.tree().unwrap()), tree);
            }
        }
    });
}

#[test]
fn law_3_and_4_no_cut_changes_layout_or_pieces() {
    let soups = [
        (INDENTED, "if a:\n|a|b\n|(|)|,| |  |\t|\n|# c|\\\n|\x0C"),
        (OFFSIDE, "let |let\n|in |a|bc |`|(|)|{|}|;| |  |\t|\n|\n |/*|*/"),
        (OFFSIDE, "let |let\n  |a\n|a\n  |a\n    |`\n`|`\n `\n|/*\n*/"),
        (SEMICOLONS, "a|b|+|;| |\n|/*|*/"),
        (PIECES, "a|let |<|>|>|;| |/*|*/|r|#|\""),
    ];
    let db = Database::in_memory();
    for_seeds(300, |rng| {
        let (source, pieces) = rng.choice(soups).unwrap();
        let (grammar, pieces) = (db.load_grammar("layout", source).unwrap(), pieces.split('|').collect::<Vec<_>>());
        let text: String = (0..rng.usize(..60)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
        let (whole, cut) =
            (db.parse(&grammar, text.as_str()).unwrap(), parse_regrouped(rng, &db, &grammar, text.as_bytes()));
        let seen = |version: &crate::Version| {
            format!("{:?} {:?}", version.tree().unwrap().root().walk().collect::<Vec<_>>(), version.diagnostics())
        };
        assert_eq!(seen(&cut), seen(&whole), "{text:?}");
        assert!(cut.tree().unwrap().tokens().flat_map(|token| token.text()).eq(text.as_bytes()));
        (0..5).for_each(|_| a_range_is_part_of_the_whole(rng, &cut));
    });
}
