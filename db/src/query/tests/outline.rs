use super::*;
use crate::Error;
use crate::query::overlap;

fn listed(version: &Version) -> String {
    let entries = version.outline().unwrap().into_iter();
    let lines: Vec<_> = entries.map(|e| format!("{}{} {}", ">".repeat(e.depth as usize), e.kind, e.name)).collect();
    lines.join(", ")
}

#[test]
fn paths_find_names_and_nesting() {
    let text = "class A : B { fun m() { var local; } class I { var x; } } fun f() {} var a = 1, **b;
                impl T\n for U { fun n() {} }";
    let expected = "class A, >method m, >class I, >>variable x, function f, variable a, variable b, \
                    implementation T for U, >method n";
    assert_eq!(listed(&declared(text)), expected);
}

#[test]
fn json_lists_members() {
    let version = bundled("json", r#"{"a": {"b c": "x", "": [{"d": 1}]}, "e": 2}"#);
    assert_eq!(listed(&version), r#"key a, >key b c, >key "", >>key d, key e"#);
    let first = &version.outline().unwrap()[0];
    assert_eq!((first.range.clone(), first.name_range.clone()), (1..34, 1..4));
}

#[test]
fn c_lists_what_a_file_declares() {
    let text = "typedef struct S { int x, *y; unsigned z : 1; } T; enum E { A, B = 2 }; int a = 1, b[2];
        char *f(int p), (*g)(void); static int h(int q) { int local; } int k(r) int r; { }";
    let expected = "type T, >struct S, >>field x, >>field y, >>field z, enum E, >variant A, >variant B, \
                    variable a, variable b, prototype f, variable g, function h, function k";
    assert_eq!(listed(&bundled("c", text)), expected);
}

#[test]
fn entries_have_the_owners_and_signatures_that_their_grammar_declares() {
    let details = |grammar: &str, text: &str| {
        let version = bundled(grammar, text);
        let all = version.outline().unwrap();
        for entry in &all {
            let last = entry.range.end - 1;
            assert!(version.outline_in(last..last, u32::MAX).unwrap().contains(entry), "{entry:?}");
        }
        let detail = |entry: crate::query::Entry| entry.owner.or(entry.signature).unwrap_or_else(|| "-".into());
        all.into_iter().map(detail).collect::<Vec<_>>().join(" | ")
    };
    let go = "package p\nfunc (c *Cat) Say(d Dog) {}\nfunc (List[T]) Len() {}\nfunc Say() {}\n";
    assert_eq!(details("go", go), "- | Cat | List | -");
    let java = "class A { A() {} void put(final @B int a [], Map< K,? extends V >m, /* c */ String... s) {} }";
    assert_eq!(details("java", java), "- | () | (int[], Map<K, ? extends V>, String...)");
    let rust = "impl A {} impl fmt::Display for A {} impl<T> From<&'a mut T> for A {} impl !Send for A {}";
    assert_eq!(details("rust", rust), "- | Display | From<&'a mut T> | !Send");
}

#[test]
fn a_plain_grammar_lists_its_outermost_named_rules() {
    let grammar = r#"P. P ::= [D] ; terminator D "" ; F. D ::= T Ident "(" ")" "{" [D] "}" ;
        V. D ::= T Ident "=" Ident ";" ; T. T ::= Ident ;"#;
    assert_eq!(listed(&with(grammar, "t f() { t x = y; } t v = w;")), "function f, item v");
}

#[test]
fn a_range_has_the_entries_of_the_whole_that_overlap_it() {
    let mut random = fastrand::Rng::with_seed(1);
    let version = declared(&program(&mut random));
    let (all, len) = (version.outline().unwrap(), version.text().len());
    let is_entry = |node: &crate::Node| node.label() == "Class";
    let classes = all.iter().filter(|entry| entry.kind.as_str() == "class");
    assert_eq!(classes.count(), version.tree().unwrap().nodes().filter(is_entry).count());
    for _ in 0..150 {
        let (start, max_depth) = (random.u32(..len), [0, 1, u32::MAX][random.usize(..3)]);
        let end = len.min(start + (random.u32(..100_000) >> random.u32(..20)));
        let mut expected = all.clone();
        expected.retain(|entry| entry.depth <= max_depth && overlap(&entry.range, &(start..end.max(start + 1))));
        assert_eq!(version.outline_in(start..end, max_depth).unwrap(), expected, "{start}..{end} to {max_depth}");
    }
}

#[test]
fn deep_nesting_is_cut_off() {
    let version = bundled("json", &format!("{}1{}", r#"{"a":"#.repeat(5000), "}".repeat(5000)));
    assert_eq!(version.outline().unwrap().len(), 64);
}

#[test]
fn the_digest_ignores_layout_and_comments_only() {
    let digest = |text: &str| declared(text).token_digest(0..text.len() as u32).unwrap();
    assert_eq!(digest("var a,b;"), digest("var /* c */ a ,\n b ; // d"));
    assert_ne!(digest("var a,b;"), digest("var a,c;"));
    assert_ne!(digest("var a,b;"), digest("var a,\n#if\nb;"));
    assert_ne!(digest("var ab;"), digest("vara b;"));
}

#[test]
fn mistakes_in_declarations_have_a_place() {
    for (declaration, column, wanted) in [
        ("outline thing A Ident ;", 9, "`thing` is no kind of entry"),
        ("highlight type A Nope ;", 18, "`Nope` is no label"),
        ("highlight type \"b\" ;", 16, "no rule has the terminal"),
        ("outline type A Ident:second ;", 22, "expected `first`"),
        ("outline type A Ident:after A ;", 28, "take a token"),
        ("fold A* ;", 1, "can be empty"),
        ("opaque ;", 8, "expected a label"),
    ] {
        let source = format!("A. S ::= \"a\" Ident ; outline. S ::= \"o\" ;\n{declaration}");
        match DB.load_grammar("test", source) {
            Err(Error::Grammar { line: 2, column: found, message, .. }) if message.contains(wanted) => {
                assert_eq!(found, column, "{declaration}");
            }
            other => panic!("{declaration}: {other:?}"),
        }
    }
}
