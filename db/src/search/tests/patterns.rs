use super::{mistake, show, toy};
use crate::search::{Rewrite, Search};
use crate::{Database, Error};

#[test]
fn patterns_match_as_code_reads() {
    let db = Database::in_memory();
    let cases: &[(&str, &str, &str, &[&str])] = &[
        (
            "c",
            "free($P)",
            "void f() { free( a->b /* c */); s = \"free(x)\"; xfree(y); free(1, 2); }",
            &["free( a->b /* c */) -> P=a->b"],
        ),
        (
            "c",
            "$A + $B",
            "int x = a * b + c * (d + e);",
            &["a * b + c * (d + e) -> A=a * b B=c * (d + e)", "d + e -> A=d B=e"],
        ),
        ("c", "$A == $A", "int x = f(a) == f( a ), y = f(a) == f(b);", &["f(a) == f( a ) -> A=f(a)"]),
        ("c", "$A * $B", "int x = ((a + 1)) * (b);", &["((a + 1)) * (b) -> A=((a + 1)) B=(b)"]),
        ("c", "return $A", "int f() { return; return 1 >> 2; }", &["return 1 >> 2 -> A=1 >> 2"]),
        ("c", "a($X); b($X);", "void f() { a(1); b(2); a(2); b(2); c(); }", &["a(2); b(2); -> X=2"]),
        (
            "go",
            "fmt.Println($A)",
            "package p\nfunc f() {\n\tfmt.Println(x + 1)\n\tfmt.Println()\n}\n",
            &["fmt.Println(x + 1) -> A=x + 1"],
        ),
        (
            "go",
            "if $E != nil { $$$B }",
            "package p\nfunc f() {\n\tif e != nil {\n\t\tg()\n\t\treturn\n\t}\n}\n",
            &["if e != nil {\n\t\tg()\n\t\treturn\n\t} -> E=e B=g()|return"],
        ),
        ("java", "$X.equals($_)", "class A { boolean b = a.b().equals(null); }", &["a.b().equals(null) -> X=a.b()"]),
        ("json", "\"a\": $V", "{\"a\": [1], \"b\": {\"a\": true}}", &["\"a\": [1] -> V=[1]", "\"a\": true -> V=true"]),
        ("json", "[$A]", "[[1, 2], [3]]", &["[3] -> A=3"]),
        (
            "python",
            "f($$$A, k, $$$B)",
            "f(k)\nf(1, 2, k, 3)\nf(k + 1)\n",
            &["f(k) -> A= B=", "f(1, 2, k, 3) -> A=1|2 B=3"],
        ),
        ("python", "f($A)", "f(\n  True,\n)\n", &["f(\n  True,\n) -> A=True"]),
        ("python", "$F($A)", "def g():\n  return (x)\n", &[]),
        ("python", "if $C:\n  $$$B", "if a:\n    b\n    c\nd\n", &["if a:\n    b\n    c -> C=a B=b|c"]),
        ("python", "if a:\n  b\nc", "if a:\n  b\n  c\nif a:\n  b\nc\n", &["if a:\n  b\nc"]),
        (
            "rust",
            "$A.unwrap()",
            "fn f() { a.unwrap().b.unwrap(); }",
            &["a.unwrap().b.unwrap() -> A=a.unwrap().b", "a.unwrap() -> A=a"],
        ),
        ("rust", "Some($A)", "fn f() { if let Some(x) = Some(1) {} }", &["Some(x) -> A=x", "Some(1) -> A=1"]),
        ("rust", "Vec<$T>", "type A = Vec<Vec<u8>>;", &["Vec<Vec<u8>> -> T=Vec<u8>", "Vec<u8> -> T=u8"]),
        ("rust", "x", "fn x() { xx(x) }", &["x", "x"]),
    ];
    for (language, pattern, text, expected) in cases {
        let version = db.parse(&db.grammar(language).unwrap(), *text).unwrap();
        let search = Search::pattern(version.grammar(), pattern).unwrap();
        assert_eq!(show(&version, &search.matches(&version).unwrap()), *expected, "{pattern} in {text}");
        assert!(expected.is_empty() || search.may_match(text.as_bytes()));
    }
}

#[test]
fn a_mistake_in_a_pattern_has_its_place() {
    let c = Database::in_memory().grammar("c").unwrap();
    let cases = [
        ("free($P", "pattern:1:8: the pattern ends in the middle of a rule"),
        ("f($$$A", "pattern:1:7: the pattern ends in the middle of a rule"),
        ("a =\n / b", "pattern:2:2: no rule has `/` at this place"),
        ("f($A, $$$A)", "pattern:1:7: `A` is both one node and a sequence"),
        ("/* a */", "pattern:1:1: a pattern needs a token"),
        ("f(@)", "pattern:1:3: `@` starts no whole token"),
    ];
    for (pattern, expected) in cases {
        let found = mistake(Search::pattern(&c, pattern));
        assert!(found.starts_with(expected), "{found}");
    }
    assert!(!Search::pattern(&c, "free($P)").unwrap().may_match(b"void f() { fre(e); }"));
}

#[test]
fn deep_trees_take_linear_work_and_too_many_ways_are_refused() {
    let db = Database::in_memory();
    let count = |text: String, pattern| {
        let version = toy(&db, &text);
        Search::pattern(version.grammar(), pattern).unwrap().matches(&version).map(|all| all.len())
    };
    assert_eq!(count(format!("{}1;", "a + ".repeat(30_000)), "$A + 1").unwrap(), 1);
    assert_eq!(count(format!("{}1;", "a + ".repeat(30_000)), "a + $B").unwrap(), 1);
    assert_eq!(count(format!("{}{};", "f(".repeat(20_000), ")".repeat(20_000)), "$F($$$)").unwrap(), 20_000);
    let refusal = count(format!("f({}a);", "a, ".repeat(300)), "f($$$A, $$$B, $$$C, $$$D, $$$E, b)").unwrap_err();
    assert!(matches!(&refusal, Error::Limit(why) if why.starts_with("near line 1")), "{refusal}");
}

#[test]
fn a_rewrite_follows_the_text_around_it() {
    let db = Database::in_memory();
    let rewrite = |text: &str, pattern, template| {
        let version = toy(&db, text);
        let search = Search::pattern(version.grammar(), pattern).unwrap();
        let edits = Rewrite::new(&search, template)?.edits(&version, &search.matches(&version)?)?;
        let mut text = text.as_bytes().to_vec();
        edits.into_iter().rev().for_each(|(range, new)| _ = text.splice(range.start as usize..range.end as usize, new));
        Ok::<_, Error>(String::from_utf8(text).unwrap())
    };
    assert_eq!(rewrite("f(a); f(a,b,  c);", "f($A, $$$B)", "g($$$B, $A, $B)").unwrap(), "g(a); g(b,  c, a, b,  c);");
    assert_eq!(rewrite("f(f(1));", "f($A)", "$A + $x").unwrap(), "f(1) + $x;");
    assert_eq!(
        rewrite("if a {\r\n\tf(1);\r\n}", "f($A);", "g();\nh($A);").unwrap(),
        "if a {\r\n\tg();\r\n\th(1);\r\n}"
    );
    let unknown = rewrite("", "f($ARG)", "g($ARGS)").unwrap_err().to_string();
    assert_eq!(unknown, "template:1:3: there is no capture `ARGS`; the nearest: `ARG`");
}
