use super::{mistake, show, toy};
use crate::Database;
use crate::search::Search;

#[test]
fn each_part_of_the_syntax_matches_what_it_says() {
    let db = Database::in_memory();
    let cases: &[(&str, &str, &[&str])] = &[
        ("(Fun name: (Ident) @n parameter: (_) @p)", "fun f(a, b) {}", &["n=f p=a", "n=f p=b"]),
        ("(Fun parameter: (_)* @p)", "fun f(a, b) {} fun g() {}", &["p=a|b", ""]),
        ("(Fun parameter: (_)+ @p parameter: (_) @last)", "fun f(a, b, c) {} fun g(a) {}", &["p=a|b last=c"]),
        ("(If condition: _ @c !alternative)", "if a {} else {} if nil {}", &["c=nil"]),
        ("(If alternative: (_)? @e)", "if a {} else { } if b {}", &["e={ }", ""]),
        ("(Add operator: [\"-\" \"nil\"] @o)", "a + b - c;", &["o=-"]),
        ("([Exp] . (_) @first)", "f(a, b, c);", &["first=a"]),
        ("([Exp] (_) @last .)", "f(a, b, c);", &["last=c"]),
        ("([Exp] (_) @a . (_) @b)", "f(a, b, c);", &["a=a b=b", "a=b b=c"]),
        ("((Comment)+ @c . (Fun name: _ @n))", "# a\n# b\nfun f() {} # c\ng(); fun h() {}", &["c=# a|# b n=f"]),
        ("((Comment)* @c . (Fun name: _ @n))", "# a\nfun f() {} fun h() {}", &["c=# a n=f", "n=h"]),
        ("(Exp) @e", "fun f(a) { g(1); }", &["e=g(1)", "e=g", "e=1"]),
        ("(Stm/Do) @s ; a comment\n(Integer) @i", "let a = 1; b;", &["i=1", "s=b;"]),
        ("(MISSING \";\") @m", "a; b", &["m="]),
        ("(ERROR) @e", "a ) ;", &["e=)"]),
        ("((Ident) @i (#eq? @i \"b\"))", "a + b;", &["i=b"]),
        ("(Add left: _ @l right: _ @r (#not-eq? @l @r))", "a + a; a + b;", &["l=a r=b"]),
        ("((Ident) @i (#match? @i \"^[A-Z]\\\\w\") (#set! a \"b\"))", "Ab + aB + A;", &["i=Ab"]),
        ("((Ident) @i (#any-of? @i \"a\" c))", "a + b + c;", &["i=a", "i=c"]),
        ("((Fun parameter: _+ @p) (#any-eq? @p b))", "fun f(a, b) {} fun g(a) {}", &["p=a|b"]),
        ("((Call) @c (#inside? @c For If))", "f(); if a { g(); }", &["c=g()"]),
        (
            "((Fun name: _ @n) @f (#not-has? @f (Call function: \"nil\")))",
            "fun f() { nil(); } fun g() {}",
            &["n=g f=fun g() {}"],
        ),
    ];
    for (query, text, expected) in cases {
        let version = toy(&db, text);
        let found = show(&version, &Search::query(version.grammar(), query).unwrap().matches(&version).unwrap());
        let captures =
            Vec::from_iter(found.iter().map(|own| own.split_once("-> ").map_or("", |(_, captures)| captures)));
        assert_eq!(captures, *expected, "{query} in {text}");
    }
    let version = db.parse(&db.grammar("c").unwrap(), "#pragma pack()\nint x;").unwrap();
    let directives = Search::query(version.grammar(), "(Directive)").unwrap();
    assert_eq!(show(&version, &directives.matches(&version).unwrap()), ["#pragma pack()"]);
    assert_eq!(directives.matches_in(&version, 16..18).unwrap(), []);
}

#[test]
fn a_mistake_has_its_place_and_the_nearest_names() {
    let version = toy(&Database::in_memory(), "");
    let deep = "(Block ".repeat(1000);
    let cases = [
        ("(Do\n  (call))", "query:2:4: there is no label, token or category `call`; the nearest: `Call`"),
        ("(If conditon: _)", "query:1:5: there is no field `conditon`; the nearest: `condition`"),
        ("(Call name: _)", "query:1:7: this node has no field `name`; it has `arguments`, `function`"),
        ("\"fn\"", "query:1:1: there is no keyword or symbol `fn`"),
        ("((Do) @stm (#eq? @stmt a))", "query:1:19: there is no capture `stmt`; the nearest: `stm`"),
        ("((Do) @a (#equal? @a a))", "query:1:12: there is no predicate `equal?`; the nearest: `eq?`"),
        ("((Do) @a (#match? @a \"(\"))", "query:1:22: in this regex: unclosed group"),
        ("(Do", "query:1:4: expected `)`, found the end of the query"),
        ("", "query:1:1: expected `(`"),
        (&deep, "query:1:456: a pattern has at most"),
    ];
    for (query, expected) in cases {
        let found = mistake(Search::query(version.grammar(), query));
        assert!(found.starts_with(expected), "{found}");
    }
}

#[test]
fn no_source_makes_a_search_panic() {
    let (version, mut random) =
        (toy(&Database::in_memory(), "# c\nfun f(a, b) { g(a + 1, nil); x( }"), fastrand::Rng::with_seed(1));
    let pieces = "( ( ) ) [ ] _ (_) (Ident) (Call (Exp) . * + ? @a @b left: !left \"+\" \" (#eq? (#has? é $A $$$B $_ f , ; { } \n #";
    let (pieces, mut valid) = (Vec::from_iter(pieces.split(' ')), 0);
    for _ in 0..4000 {
        let source = Vec::from_iter((0..random.usize(1..8)).map(|_| *random.choice(&pieces).unwrap())).join(" ");
        for search in
            [Search::query, Search::pattern].into_iter().flat_map(|compile| compile(version.grammar(), &source))
        {
            assert!(search.matches(&version).unwrap().iter().all(|own| own.range.end <= version.bytes()), "{source}");
            valid += 1;
        }
    }
    assert!(valid > 100, "{valid}");
}
