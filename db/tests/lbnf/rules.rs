//! Rules, lists, macros and entry points.

use parsedb_db::Database;

use crate::{REJECTED, check};

#[test]
fn separators_and_terminators() {
    let list = |pragma: &str| format!("L. L ::= [Integer] ; {pragma} ;");
    check(&list(r#"separator Integer ",""#), &[("", "L []"), ("1,2", "L [1,2]"), ("1,", "L [1]"), (",", REJECTED)]);
    check(&list(r#"separator nonempty Integer ",""#), &[("", REJECTED), ("1,2", "L [1,2]"), ("1,", REJECTED)]);
    check(&list(r#"terminator Integer ";""#), &[("", "L []"), ("1;2;", "L [1,2]"), ("1;2", REJECTED)]);
    check(&list(r#"terminator nonempty Integer ";""#), &[("", REJECTED), ("1;", "L [1]")]);
    check(&list(r#"separator nonempty Integer " ""#), &[("", REJECTED), ("1 2 3", "L [1,2,3]")]);
}

#[test]
fn delimiters() {
    let list = |rest: &str| format!(r#"L. L ::= [Integer] ; delimiters Integer "<" ">" {rest} ;"#);
    check(&list(""), &[("<>", "L []"), ("<1 2>", "L [1,2]"), ("1", REJECTED)]);
    check(&list(r#"separator ",""#), &[("<>", "L []"), ("<1,2,3>", "L [1,2,3]"), ("<1,>", REJECTED)]);
    check(&list(r#"terminator ";" nonempty"#), &[("<>", REJECTED), ("<1;2;>", "L [1,2]"), ("<1>", REJECTED)]);
}

#[test]
fn lists_of_lists_can_be_the_entry_point() {
    let grammar =
        r#"entrypoints [[Integer]], [Integer], ; separator nonempty Integer "," ; terminator [Integer] ";" ;"#;
    check(grammar, &[("", "[]"), ("1,2;3;", "[[1,2],[3]]")]);
}

#[test]
fn list_rules_may_have_terminals_anywhere() {
    let grammar = r#"
        [].    [Integer] ::= "nil" ;
        (:[]). [Integer] ::= "just" Integer ;
        (:).   [Integer] ::= "<" Integer [Integer] ">" ;
        _.     [Integer] ::= "!" [Integer] ;
    "#;
    check(grammar, &[("nil", "[]"), ("<1 ! <2 just 3>>", "[1,2,3]"), ("<1 nil", REJECTED)]);
}

#[test]
fn precedence_levels() {
    let grammar = r#"
        All. S ::= [Exp1] ; separator Exp1 "," ;
        Add. Exp ::= Exp "+" Exp1 ; Mul. Exp1 ::= Exp1 "*" Exp2 ; N. Exp2 ::= Integer ;
        coercions Exp 2 ;
    "#;
    check(grammar, &[("1*2,(3+4*5)", "All [Mul (N 1) (N 2),Add (N 3) (Mul (N 4) (N 5))]"), ("1+2", REJECTED)]);
    let zeros = r#"S. S ::= E0 E01 ; A. E ::= "a" ; B. E0 ::= "b" ; C. E1 ::= "c" ;"#;
    check(zeros, &[("b c", "S B C"), ("a c", REJECTED)]);
}

#[test]
fn the_default_entry_point_is_the_first_parsable_rule_at_its_level() {
    let grammar =
        r#";; internal I. Other ::= "i" ; N. E1 ::= Integer ;; Add. E ::= E "+" E1 ; coercions E 1 ; entrypoints"#;
    check(grammar, &[("1", "N 1"), ("(1+2)", "Add (N 1) (N 2)"), ("1+2", REJECTED)]);
}

#[test]
fn a_token_can_be_the_entry_point() {
    check(r#"entrypoints Ident ; A. A ::= "a" ;"#, &[("x", r#"Ident "x""#), ("a", REJECTED)]);
}

#[test]
fn internal_rules_are_not_parsed_and_reserve_no_words() {
    let grammar = r#"V. E ::= Ident ; internal T. E ::= "typed" E ;"#;
    check(grammar, &[("typed", r#"V (Ident "typed")"#), ("typed x", REJECTED)]);
}

#[test]
fn rules_invents_labels() {
    let grammar = r#"
        rules T ::= T "*" | "int" | Ident | "?" | [Integer] ;
        rules T ::= "<" T ">" ;
        terminator nonempty Integer "" ;
    "#;
    check(grammar, &[("int*", "T1 T_int"), ("x", r#"TIdent (Ident "x")"#), ("<?>", "T4 T2"), ("1", "T3 [1]")]);
    assert_eq!(super::parse(grammar, "<?>").tree().unwrap().root().label(), "T_6");
    let both = r#"rules T ::= "t" | T "*" ; prefer T_2 ; own. T ::= "!" T ; define own t = T_2 (T1 t) ;"#;
    check(both, &[("! t", "T1 (T1 T_t)")]);
    check(r#"rules B ::= "-" B | "0" | "1" ;"#, &[("-1", "B1 B_1")]);
}

#[test]
fn labels_may_repeat_and_be_any_word() {
    let grammar =
        r#"Y. B ::= "yes" ; Y. B ::= "aye" ; prefer. B ::= "rather" ; {- block -} layout. B ::= "so" -- line"#;
    check(grammar, &[("yes", "Y"), ("aye", "Y"), ("rather", "prefer"), ("so", "layout")]);
}

#[test]
fn a_terminal_is_one_token_for_each_word() {
    check(r#"E. E ::= "end if" "" ;"#, &[("end\n  if", "E"), ("end", REJECTED)]);
}

#[test]
fn optional_repeated_and_alternative_parts_make_no_node() {
    let grammar = r#"S. S ::= "a" Integer? ("," Integer)* | "b" (Integer | Char)+ ; _. S ::= "(" S ")" ;"#;
    check(grammar, &[("a", "S"), ("a 1,2,3", "S 1 2 3"), ("(b 'x' 1)", "S 'x' 1"), ("b", REJECTED)]);
}

#[test]
fn left_right_and_cyclic_recursion() {
    let grammar = r#"Z. N ::= ; L. N ::= N "l" ; _. N ::= N ; R. N ::= "r" N ;"#;
    check(grammar, &[("", "Z"), ("l l", "L (L Z)"), ("r r", "R (R Z)"), ("l r", REJECTED)]);
}

#[test]
fn extensions_are_read() {
    let grammar = Database::in_memory().load_grammar("test", r#"extensions "one" ".two" ; A. A ::= "a" ;"#).unwrap();
    assert_eq!(grammar.extensions(), ["one", "two"]);
}
