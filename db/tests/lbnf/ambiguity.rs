//! Which tree ambiguous text gets.

use crate::check;

#[test]
fn the_usual_conflicts_are_settled_as_by_shifting() {
    let operators = r#"Add. E ::= E "+" E ; Mul. E ::= E "*" E ; Fact. E ::= E "!" ; A. E ::= "a" ;"#;
    check(operators, &[("a+a+a", "Add A (Add A A)"), ("a*a+a", "Mul A (Add A A)"), ("a+a!", "Add A (Fact A)")]);
    check(r#"Neg. E ::= "-" E ; Fact. E ::= E "!" ; A. E ::= "a" ;"#, &[("-a!", "Neg (Fact A)")]);
    check(r#"P. P ::= O O ; No. O ::= ; Yes. O ::= "a" ;"#, &[("a", "P Yes No")]);
    let lists = r#"L. L ::= [I] ; terminator I "" ; In. I ::= "in" [I] ; A. I ::= "a" ;"#;
    check(lists, &[("in a in a a", "L [In [A,In [A,A]]]")]);
}

#[test]
fn an_else_belongs_to_the_nearest_if() {
    let two_rules = r#"If. S ::= "if" S ; Else. S ::= "if" S "else" S ; A. S ::= "a" ;"#;
    check(two_rules, &[("if if a else a", "If (Else A A)")]);
    let optional = r#"If. S ::= "if" S Rest ; No. Rest ::= ; Else. Rest ::= "else" S ; A. S ::= "a" ;"#;
    check(optional, &[("if if a else a", "If (If A (Else A)) No")]);
}

#[test]
fn the_first_rule_wins_unless_another_is_preferred() {
    let with = |pragma: &str| format!(r#"One. S ::= "a" "b" ; Two. S ::= "a" "b" ; {pragma}"#);
    check(&with(""), &[("a b", "One")]);
    check(&with("prefer Two"), &[("a b", "Two")]);
    check(&with("avoid One"), &[("a b", "Two")]);
}

#[test]
fn the_longer_last_item_wins_unless_the_grammar_is_plain_bnfc() {
    let grammar = r#"P. P ::= L R ; A. L ::= "a" ; AB. L ::= "a" "b" ; C. R ::= "c" ; BC. R ::= "b" "c" ;"#;
    check(&format!(r#"{grammar} extensions "e" ;"#), &[("a b c", "P A BC")]);
    check(grammar, &[("a b c", "P AB C")]);
}
