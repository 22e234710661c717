//! A carried outline against one that is derived whole, and comparisons against a plain count.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::history::compare::compare;
use crate::history::declared::Declared;
use crate::history::outline::Outline;
use crate::{Database, Version};

/// How many more times each name and digest of tokens occurs in `new`, by the public queries alone.
fn surplus(old: &Version, new: &Version) -> BTreeMap<(Vec<String>, &'static str), [usize; 2]> {
    let mut counts = BTreeMap::<_, isize>::new();
    for (version, weight) in [(old, -1), (new, 1)] {
        let mut names = Vec::new();
        for entry in version.outline().unwrap() {
            names.truncate(entry.depth as usize);
            names.push(entry.name);
            let digest = version.token_digest(entry.range).unwrap();
            *counts.entry((names.clone(), entry.kind.as_str(), digest)).or_default() += weight;
        }
    }
    let mut surplus = BTreeMap::<_, [usize; 2]>::new();
    for ((names, kind, _), count) in counts.into_iter().filter(|&(_, count)| count != 0) {
        surplus.entry((names, kind)).or_default()[usize::from(count > 0)] += count.unsigned_abs();
    }
    surplus
}

/// Returns the next outline, and whether it could be carried.
fn step(old: &Outline, version: Version) -> (Outline, bool) {
    let carried = old.carry_to(&version).unwrap();
    let new = Outline::new(version, None).unwrap();
    let text = |outline: &Outline| String::from_utf8_lossy(&outline.version.text().slice(0..u32::MAX)).into_owned();
    assert!(carried.as_ref().is_none_or(|items| *items == new.items), "{}\n=====\n{}", text(old), text(&new));
    let mut counts = BTreeMap::<_, [usize; 2]>::new();
    let deltas = compare(Some(old), Some(&new)).unwrap();
    for delta in &deltas {
        let count = counts
            .entry((delta.names().map(|segment| segment.name.clone()).collect(), delta.kind.as_str()))
            .or_default();
        (0..2).for_each(|side| count[side] += usize::from(delta.states[side].is_some()));
    }
    // The plain count takes a node's tokens for those of each name in it, and counts every comma.
    let mut expected = surplus(&old.version, &new.version);
    let mut uncounted = HashSet::new();
    for entries in [old, &new].iter().flat_map(|outline| &outline.items).map(|item| &item.entries) {
        uncounted.extend(entries.iter().filter(|entry| entry.parts.is_some()).map(|entry| &entry.name));
    }
    let forms = |outline: &Outline| -> HashMap<_, _> {
        outline
            .items
            .iter()
            .flat_map(|item| item.entries.iter())
            .map(|entry| (entry.form.loose, entry.form.exact))
            .collect()
    };
    let known = forms(old);
    let entries = new.items.iter().flat_map(|item| item.entries.iter());
    let is_respelled = |entry: &&Declared| known.get(&entry.form.loose).is_some_and(|exact| *exact != entry.form.exact);
    uncounted.extend(entries.filter(is_respelled).map(|entry| &entry.name));
    for counts in [&mut counts, &mut expected] {
        counts.retain(|(names, _), _| names.last().is_none_or(|name| !uncounted.contains(name)));
    }
    assert_eq!(counts, expected);
    (new, carried.is_some())
}

/// Edits a text of `pieces` at random, and returns the share of sound steps that were carried.
/// `wrappers` change how the text between their halves is read.
fn wander(grammar: &str, frame: [&str; 2], pieces: &[&str], wrappers: &[[&str; 2]]) -> f64 {
    let db = Database::in_memory();
    let grammar = db.grammar(grammar).unwrap();
    let (mut sound, mut carried) = (0, 0);
    for seed in 0..6 {
        let mut random = fastrand::Rng::with_seed(seed);
        let piece = |random: &mut fastrand::Rng| {
            pieces[random.usize(..pieces.len())].replace('@', &format!("n{}", random.u8(..40))) + "\n"
        };
        let mut lines: Vec<String> = (0..120).map(|_| piece(&mut random)).collect();
        let parse = |lines: &[String]| db.parse(&grammar, [frame[0], &lines.concat(), frame[1]].concat()).unwrap();
        let mut outline = Outline::new(parse(&lines), None).unwrap();
        assert!(outline.items.len() > 50 && outline.version.diagnostics().is_empty());
        for _ in 0..30 {
            let mut edited = lines.clone();
            for _ in 0..random.usize(1..4) {
                let (at, other) = (random.usize(..edited.len()), random.usize(..edited.len()));
                match random.u8(..12) {
                    0 | 1 => edited.insert(at, piece(&mut random)),
                    2 => _ = edited.remove(at),
                    3 => edited.swap(at, other),
                    4 | 5 => edited[at] = edited[at].replacen('1', "12", 1),
                    6 | 7 => edited[at] = edited[at].replacen(' ', "  ", 1),
                    8 => _ = edited[at].pop(),
                    9 => {
                        let cut = random.usize(..edited[at].len().max(1));
                        edited[at] =
                            edited[at].chars().enumerate().filter(|&(i, _)| i != cut).map(|(_, c)| c).collect();
                    }
                    _ => {
                        let [open, close] = wrappers[random.usize(..wrappers.len())];
                        edited.insert(at.max(other), close.into());
                        edited.insert(at.min(other), open.into());
                    }
                }
            }
            let (next, was_carried) = step(&outline, parse(&edited));
            // The way back undoes a wrapper, and mends an error.
            step(&next, outline.version.clone());
            // Half of the walks go on through a few errors.
            if next.version.diagnostics().len() <= 5 * (seed as usize % 2) {
                (sound, carried) = (sound + 1, carried + u32::from(was_carried));
                if next.items.len() > 50 {
                    (lines, outline) = (edited, next);
                }
            }
        }
    }
    f64::from(carried) / f64::from(sound)
}

#[test]
fn an_outline_is_carried_past_an_error_only_if_that_is_repaired_alike() {
    let db = Database::in_memory();
    let filler: String = (0..600).map(|n| format!("int filler{n};\n")).collect();
    let parse =
        |head: &str, tail: &str| db.parse(&db.grammar("c").unwrap(), [head, &filler, tail, &filler].concat()).unwrap();
    let old = Outline::new(parse("int a;\n", "int broken = ;\n"), None).unwrap();
    assert!(step(&old, parse("int b = ;\nint c;\n", "int broken = ;\n")).1);
    // The far brace is an error only until something opens it.
    let old = Outline::new(parse("int a;\n", "}\n"), None).unwrap();
    assert!(!step(&old, parse("extern \"C\" {\n", "}\n")).1);
}

#[test]
fn a_far_typedef_changes_a_carried_outline() {
    let db = Database::in_memory();
    let filler: String = (0..600).map(|n| format!("int filler{n};\n")).collect();
    let parse = |head: &str| db.parse(&db.grammar("c").unwrap(), format!("{head}\n{filler}T (x);\n")).unwrap();
    let mut outline = Outline::new(parse("int a;"), None).unwrap();
    for (head, has_x) in [("int b;", false), ("typedef int T;", true), ("int c;", false)] {
        outline = Outline::new(parse(head), Some(&outline)).unwrap();
        assert_eq!(outline.items.last().unwrap().entries[0].name == "x", has_x);
    }
}

#[test]
fn a_carried_outline_of_c_is_the_whole_one() {
    let pieces = [
        "int @(int a) {\n  if (a) return 1;\n  return @(a - 1);\n}",
        "static int @(int a);",
        "int @ = 1, other;",
        "int @;",
        "struct @ { int x; struct { char y[1]; } z; };",
        "struct { int @; int more[1]; };",
        "typedef enum { A_@ = 1, B } @;",
        "// a comment with 1 in it",
        "#define @ 1",
        "int @(a) int a; { return 1; }",
    ];
    let wrappers = [
        ["/*", "*/"],
        ["#if 0\n", "\n#endif\n"],
        ["void outer(void) {", "}"],
        ["extern \"C\" {", "}"],
        ["int old(a, b) int a;", "{ }"],
        ["struct wrap {", "};"],
        ["static ", ""],
        ["//", ""],
    ];
    let share = wander("c", ["", ""], &pieces, &wrappers);
    assert!((0.5..1.0).contains(&share), "{share}");
}

#[test]
fn a_carried_outline_of_json_is_the_whole_one() {
    let pieces =
        [r#""@": 1,"#, r#""@": {"a": 1, "b": [{"c": 1}, {"c": 1}]},"#, r#""@": "some words that take up room 1","#];
    let wrappers = [[r#""wrap": {"#, r#""end": 1},"#], [r#""list": [{"#, r#""end": 1}],"#], [r#""a": 1}, {"#, ""]];
    let share = wander("json", ["[{", r#""last": 0}]"#], &pieces, &wrappers);
    assert!((0.5..1.0).contains(&share), "{share}");
}

#[test]
fn a_carried_outline_is_the_whole_one_where_layout_matters() {
    let python = [
        "def @(a):\n    if a:\n        return 1\n    return a",
        "class @:\n  x = 1\n  def m(self): pass",
        "@ = 1",
        "  \n# 1",
    ];
    let wrappers = [["'''\n", "'''\n"], ["", "if 1:\n  "], ["", "class Outer:\n  "], ["x = [\n", "]\n"]];
    assert!(wander("python", ["", ""], &python, &wrappers) > 0.5);
    let go = [
        "func @(a int) int {\n\treturn 1\n}",
        "var @ = 1",
        "type @ struct {\n\ta [1]int\n}",
        "const (\n\t@ = 1\n\tb\n)",
    ];
    let wrappers = [["/*", "*/\n"], ["func outer() {\n", "}\n"], ["var s = `", "`\n"]];
    assert!(wander("go", ["package p\n", ""], &go, &wrappers) > 0.5);
}

#[test]
fn a_change_of_the_lexers_mode_reaches_a_far_declaration() {
    let source = r#"
        entrypoints File ;  File. File ::= Item* ;
        Var. Item ::= "var" Ident ";" | "var" Ident Hide ";" ;  Text. Item ::= Quoted Ident ";" ;
        token Hide `!` ;  mode Hidden like Main ;  on Hide push Hidden ;  on "var" in Hidden before ` far` as Quoted ;
        outline variable Var Ident ;"#;
    let db = Database::in_memory();
    let grammar = db.load_grammar("hiding", source).unwrap();
    let filler: String = (0..600).map(|n| format!("var filler{n};\n")).collect();
    let parse = |head: &str| db.parse(&grammar, format!("var a;\n{head}\n{filler}var far;\n")).unwrap();
    let old = Outline::new(parse("var b;"), None).unwrap();
    assert!(step(&old, parse("var c;")).1);
    let (new, is_carried) = step(&old, parse("var b!;"));
    assert!(!is_carried && new.items.len() + 1 == old.items.len());
}
