//! Tokens: their patterns, their priorities, and how they are printed.

use crate::{REJECTED, check};

#[test]
fn the_longest_match_wins_and_then_the_documented_order() {
    let grammar = r#"
        S. S ::= (K | Upper | Word | Ident | Space)* ; If. K ::= "IF" ; Dashes. K ::= "--" ;
        token Upper upper+ ; token Word upper letter* ; token Space [" ~"] ; comment "--" ;
    "#;
    let cases = [
        ("IF IFS", r#"S If (Upper "IFS")"#),
        ("Ab Ab1", r#"S (Word "Ab") (Ident "Ab1")"#),
        ("IF --", "S If"),
        ("~ ~", r#"S (Space "~") (Space "~")"#),
        ("É é_'", r#"S (Upper "\201") (Ident "\233_'")"#),
        ("×", REJECTED),
    ];
    check(grammar, &cases);
}

#[test]
fn built_in_tokens_are_lexed_only_when_used() {
    check(r#"V. V ::= Integer "." Integer ;"#, &[("1.5", "V 1 5")]);
    check(r#"V. V ::= Integer "." Integer ; D. Unreached ::= Double ;"#, &[("1.5", REJECTED)]);
    check(r#"S. S ::= "if" "x" ;"#, &[("ifx", "S")]);
    check(r#"S. S ::= "if" Ident ;"#, &[("ifx", REJECTED)]);
}

#[test]
fn a_token_or_rules_replace_a_built_in_one() {
    check("S. S ::= Integer ; token Integer '#' digit ;", &[("#1", r##"S (Integer "#1")"##), ("1", REJECTED)]);
    check(r#"S. S ::= [Char] ; terminator Char "" ; C. Char ::= "c" ;"#, &[("c c", "S [C,C]")]);
}

#[test]
fn regular_expressions() {
    let token = |regex: &str| format!("T. T ::= X ; token X {regex} ;");
    let cases = [("ab1", r#"T (X "ab1")"#), ("ab-12", r#"T (X "ab-12")"#), ("z", r#"T (X "z")"#), ("ab", REJECTED)];
    check(&token(r#"{"ab"} ["+-"]? digit+ | 'z' eps"#), &cases);
    check(&token("letter - 'a' - upper"), &[("b", r#"T (X "b")"#), ("a", REJECTED), ("B", REJECTED)]);
    check(&token(r#"lower+ - 'x' char* | 'x'"#), &[("ax", r#"T (X "ax")"#), ("x", r#"T (X "x")"#), ("xa", REJECTED)]);
    check(&token(r"`\p{Greek}{2}` digit"), &[("αβ1", r#"T (X "\945\946\&1")"#), ("α1", REJECTED)]);
}

#[test]
fn numbers_print_as_in_haskell() {
    let cases = [
        ("0 007 123456789012345678901234567890", "S 0 7 123456789012345678901234567890"),
        ("0.0 0.1 0.09 9999999.0 10000000.0", "S 0.0 0.1 9.0e-2 9999999.0 1.0e7"),
        ("1.50e2 1.0e400 1.0e-400 1.0e22 1.0e23", "S 150.0 Infinity 0.0 1.0e22 9.999999999999999e22"),
        ("1.5E3", REJECTED),
    ];
    check("S. S ::= (Integer | Double)* ;", &cases);
}

#[test]
fn characters_and_strings_print_as_in_haskell() {
    let cases = [
        (r#"'a' '\'' '"' '\\' '\f' 'é'"#, r#"S 'a' '\'' '"' '\\' '\f' '\233'"#),
        (r#""\"\'\t\r\n" "é1" """#, r#"S "\"'\t\r\n" "\233\&1" """#),
        ("\"\x0EH\x7F\r\"", r#"S "\SO\&H\DEL\r""#),
        (r#""\q""#, REJECTED),
        (r#"'\"'"#, REJECTED),
        ("\"a\nb\"", REJECTED),
    ];
    check("S. S ::= (Char | String)* ;", &cases);
}

#[test]
fn a_list_of_characters_prints_as_a_string() {
    let grammar = r#"S. S ::= [Char] "." [Char] ; terminator Char "" ;"#;
    check(grammar, &[(r#"'a' '"' 'é' '1' ."#, r#"S "a\"\233\&1" """#)]);
}

#[test]
fn positions_count_characters_and_tab_stops() {
    let cases = [
        ("é b", r#"S (P ((1,1),"\233")) (P ((1,3),"b"))"#),
        ("\ta\r\n  \t\tb", r#"S (P ((1,9),"a")) (P ((2,17),"b"))"#),
        ("\u{FEFF}a", r#"S (P ((1,1),"a"))"#),
    ];
    check("S. S ::= P* ; position token P letter ;", &cases);
}

#[test]
fn comments() {
    let grammar = r##"S. S ::= Integer* ; comment "#" ; comment "<!" "!!>" ; comment "(*" "*)" nested ;"##;
    let cases = [("1 # 2\n3", "S 1 3"), ("1 <! <! !!!> 2", "S 1 2"), ("(* (* 1 *) 2 *) 3", "S 3"), ("<! 1", REJECTED)];
    check(grammar, &cases);
}

#[test]
fn trivia_and_whitespace() {
    let grammar = r#"S. S ::= (Integer | Break)* ; token Break '\n' ; whitespace [" _\n"] ; trivia Note '@' letter+ ;"#;
    check(grammar, &[("1_2 @note\n", r#"S 1 2 (Break "\n")"#), ("1\t2", REJECTED)]);
}

#[test]
fn fenced_tokens() {
    let grammar = r#"S. S ::= Long ; fenced Long '[' "=" "[" "]" "]" ;"#;
    check(grammar, &[("[=[ ]] ]=]", r#"S (Long "[=[ ]] ]=]")"#), ("[=[ ]]", REJECTED)]);
}

#[test]
fn contextual_keywords() {
    let grammar = r#"Get. S ::= "get" Ident ; Set. S ::= "set" Ident ; contextual Ident "get" ;"#;
    check(grammar, &[("get get", r#"Get (Ident "get")"#), ("get set", REJECTED)]);
}

#[test]
fn split_terminals() {
    let grammar = r#"Shift. S ::= "a" ">>" ; Apart. S ::= "b" ">" ">" ; Any. S ::= "c" '>' '>' ; split "> >" ;"#;
    let cases = [("a>>", "Shift"), ("a> >", REJECTED), ("b> >", "Apart"), ("b>>", REJECTED), ("c>>", "Any")];
    check(grammar, &cases);
}

#[test]
fn semicolons_and_indentation() {
    let semicolons = r#"S. S ::= (Sum ";")* ; Sum. Sum ::= Integer ("+" Integer)* ; semicolons ";" after Integer ;"#;
    check(semicolons, &[("1 +\n2\n3", "S (Sum 1 2) (Sum 3)"), ("1\n+ 2", REJECTED)]);
    let outline = "S. S ::= L* ; L. L ::= Integer End (In L+ Out)? ; indentation End In Out ;";
    check(outline, &[("1\n  2\n   3\n4", "S (L 1 (L 2 (L 3))) (L 4)"), ("1\n  2\n 3", REJECTED)]);
}
