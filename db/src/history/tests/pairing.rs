//! Which declarations of two versions are the same one, and whether it changed.

use crate::Database;
use crate::history::Declaration;
use crate::history::compare::compare;
use crate::history::delta::Delta;
use crate::history::outline::Outline;

pub(super) fn deltas(grammar: &str, old: &str, new: &str) -> Vec<Delta> {
    let db = Database::in_memory();
    let outline = |text: &str| {
        let version = db.parse(&db.grammar(grammar).unwrap(), text).unwrap();
        assert_eq!(version.diagnostics(), [], "{text}");
        Outline::new(version, None).unwrap()
    };
    compare(Some(&outline(old)), Some(&outline(new))).unwrap()
}

fn changes(grammar: &str, old: &str, new: &str) -> Vec<String> {
    let show = |Declaration { status, kind, qualified_name, line, .. }| {
        format!("{} {kind} {qualified_name} {line}", status.as_str())
    };
    deltas(grammar, old, new).into_iter().map(Delta::declaration).map(show).collect()
}

#[test]
fn layout_counts_only_where_it_has_a_meaning() {
    let python = |last: &str| format!("def f():\n  if a:\n    b\n{last}c\n");
    assert_eq!(changes("python", &python("    "), &python("  ")), ["changed function f 1"]);
    assert!(changes("python", &python("  "), &python("\n  ").replace("  ", "\t")).is_empty());
    let go = |body: &str| format!("package p\nfunc f() {{{body}}}\n");
    assert_eq!(changes("go", &go("return g()"), &go("return\ng()")), ["changed function f 2"]);
    assert!(changes("go", &go("return g()"), &go("\n\treturn g()\n")).is_empty());
}

#[test]
fn only_tokens_count_and_twins_are_told_apart() {
    let (f, g) = ("int f(void) { return 1; }\n", "int g(void) { return 2; }\n");
    assert!(
        changes("c", &[f, g].concat(), &["/* moved */", g, "int f( void ){// one\nreturn 1;}"].concat()).is_empty()
    );
    assert_eq!(changes("c", f, &["int f(void);\n", f].concat()), ["added prototype f 1"]);
    let twins = |a: &str, b: &str| {
        format!("#if A\nint f(void) {{ return {a}; }}\n#else\nint f(void) {{ return {b}; }}\n#endif")
    };
    assert_eq!(changes("c", &twins("1", "2"), &twins("1", "3")), ["changed function f 4"]);
    assert_eq!(changes("c", &twins("2", "1"), f), ["removed function f 2"]);
    assert!(changes("c", &twins("1", "2"), &twins("2", "1")).is_empty());
    let (old, new) = ("int f(void) { return a(b, c) + 1; }", twins("x[y]", "a(b, c) + 2"));
    assert_eq!(changes("c", old, &new), ["added function f 2", "changed function f 4"]);
    let expected = ["changed struct s 1", "added field s.c 1", "removed field s.b 1"];
    assert_eq!(changes("c", "struct s { int a; int b; };", "struct s { int a; int c; };"), expected);
}

#[test]
fn owners_and_signatures_tell_namesakes_apart() {
    let (cat, dog) = ("package p\nfunc (c Cat) Say() {}\n", "package p\nfunc (d *Dog) Say() {}\n");
    assert_eq!(changes("go", cat, dog), ["added method Dog.Say 2", "removed method Cat.Say 2"]);
    assert_eq!(changes("go", cat, &cat.replace("Cat", "*Cat")), ["changed method Cat.Say 2"]);

    let (old, new) =
        ("class M {\nvoid put(int a) {}\n}", "class M {\nvoid put(String a) {}\nvoid put(int a) { b(); }\n}");
    assert_eq!(changes("java", old, new)[1..], ["added method M.put(String) 2", "changed method M.put(int) 3"]);
    let expected = ["added method M.put(long) 3", "removed method M.put(int) 3"];
    assert_eq!(changes("java", new, &new.replace("int", "long"))[1..], expected);
    let alone = deltas("java", old, &old.replace("int", "long")).remove(1).declaration();
    assert_eq!((alone.signature.unwrap(), alone.old_signature.unwrap()), ("(long)".into(), "(int)".into()));

    let (old, new) = ("impl Debug for A { fn fmt() {} }", "impl Display for A { fn fmt() {} }\n");
    let expected = [
        "added implementation A(Display) 1",
        "added method A(Display).fmt 1",
        "changed implementation A(Debug) 2",
        "changed method A(Debug).fmt 2",
    ];
    assert_eq!(changes("rust", old, &[new, &old.replace("{}", "{ 1 }")].concat()), expected);
    assert_eq!(changes("rust", old, new).len(), 4);
}

#[test]
fn a_symbol_may_have_owners_and_signatures() {
    let put = deltas("java", "", "class M { void put(int a, String b) {} }").remove(1);
    assert!(["put", "M.put", "put(int, String)", "M.put(int,String)"].iter().all(|symbol| put.is_named(symbol)));
    assert!(!["ut", "put(int)", "N.put", "M", "ut(int, String)"].iter().any(|symbol| put.is_named(symbol)));
    let fmt = deltas("rust", "", "impl Debug for A { fn fmt() {} }").remove(1);
    assert!(fmt.is_named("A.fmt") && fmt.is_named("A(Debug).fmt") && !fmt.is_named("A(Display).fmt"));
}

#[test]
fn names_that_share_a_node_change_by_themselves() {
    assert_eq!(changes("c", "int a = 1, b = 2;", "int a = 1, b = 3;"), ["changed variable b 1"]);
    assert_eq!(changes("c", "int *a, b;", "int a, b;"), ["changed variable a 1"]);
    assert_eq!(changes("c", "int a = 1;", "int z, a = 1, b;"), ["added variable z 1", "added variable b 1"]);
    assert_eq!(changes("c", "int a, b;", "long a, b;"), ["changed variable a 1", "changed variable b 1"]);
    assert!(changes("c", "int a = 1, b[] = {2};", "int a = 1;\nint b[] = {2};").is_empty());
    assert_eq!(changes("java", "class A { int a = 1, b; }", "class A { int a = 2, b; }")[1..], ["changed field A.a 1"]);
    assert_eq!(
        changes("go", "package p\nvar a, b = 1, f(2, 3)", "package p\nvar a, b = 1, f(2, 4)"),
        ["changed variable b 2"]
    );
    assert_eq!(changes("python", "a, b = 1, 2", "a, b = 3, 2"), ["changed variable a 1"]);
    for shared in ["a = b = 1, 2", "a, b = f(1, 2)"] {
        assert_eq!(changes("python", shared, &shared.replace('2', "3")).len(), 2, "{shared}");
    }
}

#[test]
fn a_trailing_comma_counts_only_if_it_changes_the_tree() {
    for (grammar, with) in [
        ("python", "def f(a@):\n  return g([1, 2@], {3: 4@}, (5, 6@), h(7@)@)"),
        ("rust", "fn f<T@>(a: T@) where T: A@ { match a { B { c@ } => {}@ _ => vec![1@]@ } }"),
        ("go", "package p\nvar a = f([]int{1@}@)"),
        ("c", "enum e { A, B@ }; int a[] = {1@};"),
        ("java", "enum E { A, B@; int[] a = {1@}; }"),
    ] {
        assert_eq!(changes(grammar, &with.replace('@', ""), &with.replace('@', ",\n")), [""; 0], "{with}");
    }
    for (grammar, with) in [
        ("python", "a = (1@)"),
        ("python", "def f(): a[1@]"),
        ("rust", "type A = (B@);"),
        ("rust", "fn f() { (1@) }"),
        ("rust", "fn f() { g(a@ -b) }"),
    ] {
        assert_eq!(changes(grammar, &with.replace('@', ""), &with.replace('@', ",")).len(), 1, "{with}");
    }
}

#[test]
fn a_declaration_has_its_old_and_new_lines() {
    let changed =
        deltas("python", "def f():\n  a\n\nb = 1\n", "b = 1\n\n@d\ndef f():\n  a\n  c\n\n").remove(0).declaration();
    assert_eq!((changed.line, changed.old_lines, changed.lines), (4, Some(1..=2), Some(3..=6)));
}
