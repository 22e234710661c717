//! `priorities` and follow restrictions.

use crate::{REJECTED, check};

const OPERATORS: &str = r#"
    Add. E ::= E "+" E ; Sub. E ::= E "-" E ; Mul. E ::= E "*" E ; Pow. E ::= E "^" E ; Less. E ::= E "<" E ;
    Neg. E ::= "-" E ; Not. E ::= "not" E ; Fact. E ::= E "!" ; Ask. E ::= E "?" ;
    Cond. E ::= E "if" E "else" E ; A. E ::= "a" ; _. E ::= "(" E ")" ;
    priorities Fact > right Pow > Neg > Mul > left Add Sub > nonassoc Less > Not > Ask > right Cond ;
"#;

#[test]
fn infix_levels() {
    let cases = [
        ("a+a*a", "Add A (Mul A A)"),
        ("a*a+a", "Add (Mul A A) A"),
        ("a-a+a", "Add (Sub A A) A"),
        ("a*a*a", "Mul (Mul A A) A"),
        ("a^a^a", "Pow A (Pow A A)"),
        ("(a+a)*a", "Mul (Add A A) A"),
        ("a if a? else a if a else a", "Cond A (Ask A) (Cond A A A)"),
    ];
    check(OPERATORS, &cases);
}

#[test]
fn nonassoc_levels() {
    check(OPERATORS, &[("a<a+a", "Less A (Add A A)"), ("a<a<a", REJECTED), ("(a<a)<a", "Less (Less A A) A")]);
}

#[test]
fn prefix_levels() {
    let cases = [
        ("--a", "Neg (Neg A)"),
        ("-a*a", "Mul (Neg A) A"),
        ("-a^a", "Neg (Pow A A)"),
        ("a^-a", "Pow A (Neg A)"),
        ("not a<a", "Not (Less A A)"),
        ("-not a", "Neg (Not A)"),
        ("a*not a+a", "Mul A (Not (Add A A))"),
        ("a+a*not a+a", "Add A (Mul A (Not (Add A A)))"),
        ("a^-a*a", "Mul (Pow A (Neg A)) A"),
    ];
    check(OPERATORS, &cases);
}

#[test]
fn postfix_levels() {
    let cases = [
        ("a!!", "Fact (Fact A)"),
        ("-a!", "Neg (Fact A)"),
        ("a+a?", "Ask (Add A A)"),
        ("not a?", "Ask (Not A)"),
        ("a?!", "Fact (Ask A)"),
        ("a?*a", "Mul (Ask A) A"),
        ("a+a?*a", "Mul (Ask (Add A A)) A"),
        ("a?*a+a", "Add (Mul (Ask A) A) A"),
    ];
    check(OPERATORS, &cases);
}

#[test]
fn a_restriction_forbids_terminals_and_tokens() {
    let grammar = r#"S. S ::= W* ; A. W ::= "a" !"b" !Integer ; B. W ::= "b" ; N. W ::= Integer ;"#;
    check(grammar, &[("b a a", "S B A A"), ("1 a", "S (N 1) A"), ("a b", REJECTED), ("a 1", REJECTED)]);
}

#[test]
fn a_restriction_gives_longest_match() {
    let grammar = r#"S. S ::= Run* ; Run. Run ::= Integer+ !Integer ;"#;
    check(grammar, &[("1 2 3", "S (Run 1 2 3)")]);
}
