//! `define`, which only the abstract syntax expands.

use parsedb_db::Format;

use crate::{abstract_syntax, check, parse};

const GRAMMAR: &str = r#"
    N. E ::= Integer ; Nil. E ::= "nil" ; Pair. E ::= "pair" E E ; Many. E ::= "[" [E] "]" ; separator E "," ;
    internal Lit. E ::= Double Char String Ident [Char] [[E]] ; terminator Char "" ; terminator [E] ";" ;

    same.  E ::= "(" E ")" ;           define same e = e ;
    swap.  E ::= "swap" E E ;          define swap a b = Pair b a ;
    first. E ::= "first" E E ;         define first a b = a ;
    four.  E ::= "four" E ;            define four e = twice (twice (same e)) ;
    twice. E ::= "twice" E ;           define twice e = Pair e e ;
    zero.  E ::= "zero" ;              define zero = N 00 ;
    push.  E ::= "push" E "<" [E] ">" ; define push e es = Many (e : Nil : es) ;
    more.  E ::= "more" "<" [E] ">" ;  define more push = Many [Many push, Many (zero : push), Many [],] ;
    wrap.  E ::= "wrap" E ;            define wrap e = push zero [e, e] ;
    lit.   E ::= "lit" Char ;          define lit c = Lit 0.5e-1 '\n' "a\"b" (Ident "x") [c, 'z'] [[], [Nil]] ;
"#;

#[test]
fn arguments_can_be_moved_dropped_and_repeated() {
    let cases = [
        ("((1))", "N 1"),
        ("pair (1) (nil)", "Pair (N 1) Nil"),
        ("swap zero swap 1 2", "Pair (Pair (N 2) (N 1)) (N 0)"),
        ("[first 1 2, first nil 3]", "Many [N 1,Nil]"),
        ("four nil", "Pair (Pair Nil Nil) (Pair Nil Nil)"),
    ];
    check(GRAMMAR, &cases);
}

#[test]
fn lists_and_literals() {
    let cases = [
        ("push 1 <>", "Many [N 1,Nil]"),
        ("push 1 <2, zero>", "Many [N 1,Nil,N 2,N 0]"),
        ("more <1>", "Many [Many [N 1],Many [N 0,N 1],Many []]"),
        ("wrap 1", "Many [N 0,Nil,N 1,N 1]"),
        ("lit 'y'", r#"Lit 5.0e-2 '\n' "a\"b" (Ident "x") "yz" [[],[Nil]]"#),
    ];
    check(GRAMMAR, &cases);
}

#[test]
fn positions_move_with_their_tokens() {
    let grammar = "back. S ::= P P ; internal S. S ::= P P ; define back a b = S b a ; position token P letter ;";
    check(grammar, &[("a\tb", r#"S (P ((1,9),"b")) (P ((1,1),"a"))"#)]);
}

#[test]
fn the_tree_keeps_the_node_as_written() {
    let tree = parse(GRAMMAR, "first zero 1").tree().unwrap();
    assert_eq!(tree.nodes().map(|node| node.label()).collect::<Vec<_>>(), ["first", "zero", "N"]);
}

#[test]
fn deep_input_needs_no_stack() {
    let version = parse(GRAMMAR, &format!("{}nil", "swap nil ".repeat(50_000)));
    let wanted = format!("{}Pair Nil Nil{}", "Pair (".repeat(49_999), ") Nil".repeat(49_999));
    assert!(abstract_syntax(&version) == wanted);
}

#[test]
fn exponential_output_is_refused_unless_it_is_dropped() {
    let (huge, mut out) = (format!("{}nil", "twice ".repeat(80)), Vec::new());
    let error = parse(GRAMMAR, &huge).tree().unwrap().print(Format::Bnfc, &mut out).unwrap_err().to_string();
    assert!(error.contains("expand the `twice` at line 1, column 337"), "{error}");
    assert!(out.is_empty());
    check(GRAMMAR, &[(&format!("first 1 {huge}"), "N 1")]);
}
