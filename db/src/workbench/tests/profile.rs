//! That a profile blames the right rules and ranges, and sees what is reused.

use super::load;
use crate::Database;

const SUMS: &str = r#"Program. P ::= [S] ; terminator S ";" ; Set. S ::= Ident "=" E ;
    Add. E ::= E "+" E ; Num. E ::= Integer ; extensions "sums" ;"#;

#[test]
fn the_ambiguous_rule_and_its_line_are_the_costliest() {
    let text = format!("{0}b = {1}1;\n{0}", "a = 1;\n".repeat(30), "1 + ".repeat(30));
    let profile = Database::in_memory().profile(&load(SUMS), text).unwrap();
    let (rule, range) = (&profile.rules[0], &profile.ranges[0]);
    assert_eq!((&*rule.name, rule.place.unwrap().line, range.place.line, range.end_line), ("Add", 2, 31, 31));
    // One product for each way to split each stretch of the 31 operands.
    assert!(
        rule.steps > 31 * 31 * 31 / 6 - 31 && range.steps > rule.steps && profile.steps > range.steps,
        "{profile:?}"
    );
    assert_eq!((profile.tokens, profile.refusal), (60 * 4 + 64, None));
}

#[test]
fn repeats_and_caches_save_work() {
    let (db, grammar) = (Database::in_memory(), load(SUMS));
    let [cold, warm] = [(); 2].map(|()| db.profile(&grammar, "a = 1 + 2;\n".repeat(20_000)).unwrap());
    assert!(cold.steps_saved > 10 * cold.steps && cold.steps + cold.steps_saved > cold.tokens, "{cold:?}");
    assert!((1..cold.fragments).contains(&cold.work.fragments_computed) && cold.memo_entries < 200, "{cold:?}");
    assert_eq!((warm.work.lexed_bytes, warm.work.fragments_computed), (0, 0));
    assert_eq!((warm.steps, warm.rules, warm.ranges), (cold.steps, cold.rules, cold.ranges));
}

#[test]
fn broken_and_empty_texts_have_profiles() {
    let (db, grammar) = (Database::in_memory(), load(SUMS));
    let errors = ["", "a", "a = 1 + 2 + ;"].map(|text| db.profile(&grammar, text).unwrap().syntax_errors);
    assert_eq!(errors, [0, 1, 1]);
}
