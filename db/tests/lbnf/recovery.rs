//! The mistakes that people make: where they are marked, what is said, and what fix is offered.

use parsedb_db::ide::Snapshot;
use parsedb_db::query::Class;
use parsedb_db::{Database, Version};

/// A grammar's name or source, and a text in which `«` is the place of the one diagnostic.
fn parse(db: &Database, grammar: &str, marked: &str) -> Version {
    let grammar = db.grammar(grammar).or_else(|_| db.load_grammar("test", grammar)).unwrap();
    db.parse(&grammar, marked.replace('«', "")).unwrap()
}

/// Each case has the words of its message, and the text after its fix, or nothing if none is offered.
fn check(cases: &[[&str; 4]]) {
    let db = Database::in_memory();
    let seen = |&[grammar, marked, words, meant]: &[&str; 4]| {
        let version = parse(&db, grammar, marked);
        let fixed = |fix: &parsedb_db::Fix| {
            let mut text = marked.replace('«', "");
            text.replace_range(fix.range.start as usize..fix.range.end as usize, &fix.text);
            text
        };
        let is_right = matches!(version.diagnostics(), [only] if Some(only.range.start as usize) == marked.find('«')
            && only.message.contains(words)
            && only.fix.as_ref().map(fixed).unwrap_or_default() == meant);
        let all = version.diagnostics().iter().map(|own| (own.range.start, &own.message, own.fix.as_ref().map(fixed)));
        (!is_right).then(|| format!("{marked:?}\n    {:?}\n", Vec::from_iter(all)))
    };
    let wrong = String::from_iter(cases.iter().filter_map(seen));
    assert!(wrong.is_empty(), "\n{wrong}");
}

const OFFSIDE: &str = r#"P. Top ::= "do" "{" [St] "}" ; W. St ::= "when" Ident "do" "{" [St] "}" ;
    S. St ::= Ident "=" Integer ; separator St ";" ; layout "do" ;"#;
const PASCAL: &str = r#"P. Top ::= Proc* ; Proc. Proc ::= "proc" Ident Block ; B. Block ::= "begin" St* "end" ;
    If. St ::= "if" Ident Block ; S. St ::= Ident ":=" Integer ";" ;"#;

#[test]
fn one_line_is_moved_or_one_bracket_closed() {
    check(&[
        ["python", "def f():\n    a\n        «b\n    c\n", "too far", "def f():\n    a\n    b\n    c\n"],
        ["python", "def f():\n    a\n«b\n    c\n", "far enough", "def f():\n    a\n    b\n    c\n"],
        ["python", "if a:\n\tb\n\t\t«c\n\td\n", "too far", "if a:\n\tb\n\tc\n\td\n"],
        ["python", "if a:\n        b\n\t«c\n", "tabs and spaces", "if a:\n        b\n        c\n"],
        ["python", "if a:\n    b\n  «else:\n    c\n", "too far", "if a:\n    b\nelse:\n    c\n"],
        [
            "python",
            "def f():\n    s = g«(\n    if s:\n        a = 1\n",
            "never closed",
            "def f():\n    s = g()\n    if s:\n        a = 1\n",
        ],
        ["python", "if g«(a:\n    b = 1\n    c = 2\n", "never closed", "if g(a):\n    b = 1\n    c = 2\n"],
        ["python", "x = f«(a,\n      b\ny = 1\nz = 2\n", "never closed", "x = f(a,\n      b)\ny = 1\nz = 2\n"],
        ["python", "f(«\"a (b)\ny = 1\n", "not closed", "f(\"a (b\")\ny = 1\n"],
        [OFFSIDE, "do\n  a = 1\n    «b = 2\n  c = 3\n", "too far", "do\n  a = 1\n  b = 2\n  c = 3\n"],
        [
            PASCAL,
            "proc p begin\n  if a «begin\n    b := 1;\n  c := 2;\nend\nproc q begin end\n",
            "never closed",
            "proc p begin\n  if a begin\n    b := 1;\n  end\n  c := 2;\nend\nproc q begin end\n",
        ],
    ]);
}

#[test]
fn a_half_typed_line_takes_nothing_from_the_next() {
    check(&[
        ["rust", "fn f() {\n    p.«\n    let s = 1;\n}\n", "found end of line", ""],
        ["c", "int f(void) {\n    p->«\n    return 0;\n}\n", "expected Identifier", ""],
        ["python", "import os\nos.«\n", "expected Identifier", ""],
        [
            "c",
            "int foo«(\n\nint main(void) {\n    return 0;\n}\n",
            "end of line",
            "int foo();\n\nint main(void) {\n    return 0;\n}\n",
        ],
        ["python", "class A:\n    def foo«(self,\n\n    def run(self):\n        pass\n", "never closed", ""],
        [
            "java",
            "class A {\n  void f() {\n    int n = 1«\n\n    g(n);\n  }\n}\n",
            "expected `;`, found end of line",
            "class A {\n  void f() {\n    int n = 1;\n\n    g(n);\n  }\n}\n",
        ],
        ["go", "package p\nfunc f() {\n\tg(«\"done)\n}\n", "not closed", "package p\nfunc f() {\n\tg(\"done\")\n}\n"],
        ["rust", "fn a() {\n    let x = «\"\n    b();\n}\nfn b() {\n    p(\"y {}\", 2);\n}\n", "no partner", ""],
        [
            "c",
            "int f(void) {\n    «/*\n    return 0;\n}\n/* g */\nint g(void) {\n    return 1;\n}\n",
            "never closed",
            "",
        ],
    ]);
    let version = parse(&Database::in_memory(), "c", "int foo(\n\nint main(void) {\n    return 0;\n}\n");
    assert_eq!(Vec::from_iter(version.outline().unwrap().iter().map(|entry| &*entry.name)), ["foo", "main"]);
}

#[test]
fn a_missing_brace_is_found_though_it_changes_later_tokens_or_shows_only_at_the_end() {
    let more = "TEST(A, B) {\n  f(1, 2);\n}\n".repeat(200);
    let namespace = |first: &str| format!("namespace n {{\n{first}{more}}}\n");
    check(&[
        [
            "go",
            "package p\nvar a = []T«{\n\t{1},\n\nfunc f(t *T) {\n\tfor i := 0; i < 9; i++ {\n\t\tg()\n\t}\n}\n",
            "never closed",
            "package p\nvar a = []T{\n\t{1},\n}\n\nfunc f(t *T) {\n\tfor i := 0; i < 9; i++ {\n\t\tg()\n\t}\n}\n",
        ],
        [
            "tsx",
            "f(\n  <A\n    b=«{c\n  >\n    <D e=\"f\" />\n  </A>\n);\n",
            "never closed",
            "f(\n  <A\n    b={c}\n  >\n    <D e=\"f\" />\n  </A>\n);\n",
        ],
        ["cpp", &namespace("TEST(A, C) «{\n  g();\n"), "never closed", &namespace("TEST(A, C) {\n  g();\n}\n")],
    ]);
}

#[test]
fn a_fix_is_what_the_text_looks_like_or_is_absent() {
    check(&[
        ["python", "if a «= 1:\n    pass\n", "expected `==`", "if a == 1:\n    pass\n"],
        ["python", "x = «“done”\n", "a string is written", "x = \"done\"\n"],
        ["python", "if a:\n    x\n«else if b:\n    y\n", "`elif`", "if a:\n    x\nelif b:\n    y\n"],
        ["python", "«print \"x\"\n", "function", "print(\"x\")\n"],
        ["python", "x = a «&& b\n", "`and`", "x = a and b\n"],
        ["python", "«whlie a:\n    b\n", "expected `while`", "while a:\n    b\n"],
        [
            "go",
            "package p\nfunc f() {\n\tif a {\n\t}\n\t«else {\n\t}\n}\n",
            "line before",
            "package p\nfunc f() {\n\tif a {\n\t} else {\n\t}\n}\n",
        ],
        ["rust", "fn f() { if «0 < n < 9 {} }", "chained", "fn f() { if 0 < n && n < 9 {} }"],
        ["json", "{«name: 1}", "double quotes", "{\"name\": 1}"],
        ["json", "[«True]", "expected `true`", "[true]"],
        ["json", "[1, «// newest\n 2]", "no comments", "[1, \n 2]"],
        ["json", "[«'a']", "a string is written", "[\"a\"]"],
        ["java", "class A { int a = 1 «2; }", "an operator", ""],
    ]);
    let version = parse(&Database::in_memory(), "json", "{name: 'demo', \"a\": True}");
    let fixes = version.diagnostics().iter().map(|own| own.fix.as_ref().map(|fix| &*fix.text));
    assert_eq!(Vec::from_iter(fixes), [Some("\"name\""), Some("\"demo\""), Some("true")]);
}

#[test]
fn a_closer_goes_where_the_indentation_first_asks_for_it() {
    let go = |body: &str| format!("package p\nfunc f() {{\n{body}}}\n");
    let list = |second: &str| format!("void f() {{\n  g({{{{1, 2}},\n     {second},\n     {{5, 6}}}}, 7);\n}}\n");
    check(&[
        ["go", &go("\tif a «{\n\t\tg()\n\th()\n"), "never closed", &go("\tif a {\n\t\tg()\n\t}\n\th()\n")],
        ["go", &go("\tx := []T{\n\t\t«{1,\n\t}\n"), "never closed", &go("\tx := []T{\n\t\t{1},\n\t}\n")],
        ["javascript", "if (a) «{\n  b;\nc =\n  d;\ne;\n", "never closed", "if (a) {\n  b;\n}\nc =\n  d;\ne;\n"],
        ["cpp", &list("{3, 4«"), "expected `}`, found `,`", &list("{3, 4}")],
    ]);
}

#[test]
fn what_has_turned_the_later_tokens_inside_out_is_blamed_alone() {
    let js =
        |line: &str| format!("function f() {{\n{line}\n  g(`a ${{b}} c`);\n}}\nfunction h() {{\n  g(`d`, 1);\n}}\n");
    let jsx = |value: &str| format!("x = (\n  <A b={value}>\n    <C d=\"e\" />\n  </A>\n);\nfunction h() {{}}\n");
    let cases = [
        ["javascript", &js("  g(«`it is ${ b"), "no partner", ""],
        ["javascript", &js("  g(`\n    one $«{\n    two ${b} three\n  `);"), "never closed", ""],
        ["javascript", &jsx("«\"books"), "no partner", &jsx("\"books\"")],
    ];
    check(&cases);
    for [grammar, marked, ..] in cases {
        let outline = parse(&Database::in_memory(), grammar, marked).outline().unwrap();
        assert_eq!(outline.last().map(|entry| (&*entry.name, entry.depth)), Some(("h", 0)), "{marked}");
    }
}

#[test]
fn errors_are_merged_only_if_one_line_causes_them_all() {
    let grammar = r#"F. F ::= S* ; S. S ::= Ident "=" Ident ";" ; token Off `!` ; mode Broken like Main ;
        on Off push Broken ; on "=" in Broken as ";" ;"#;
    let (db, filler) = (Database::in_memory(), "a = b; a = b;\n".repeat(5));
    let lines =
        |text: &str| Vec::from_iter(parse(&db, grammar, text).diagnostics().iter().map(|own| own.position.line));
    assert_eq!(lines(&format!("a = b;\n!\n{filler}")), [1]);
    assert_eq!(lines(&format!("a b;\n{filler}").repeat(4)), [0, 6, 12, 18]);
}

#[test]
fn pairs_that_only_the_lexer_matches_are_named() {
    check(&[
        ["c", "«#ifndef A\nint a;\n\n#define B\n", "`#endif`", "#ifndef A\nint a;\n\n#define B\n#endif\n"],
        ["cpp", "#if A\n#endif\nint a;\n«# if B\nint b;\n\nint c;\n", "this `#if` is never closed", ""],
        ["javascript", "<a><b><i/>x</«c></a>;", "unmatched tag name: expected `b`", "<a><b><i/>x</b></a>;"],
    ]);
}

#[test]
fn a_slip_may_show_only_later() {
    let rust = |word: &str| format!("fn f() {{\n    if a {{\n        b\n    }} {word} {{\n        g(c)\n    }}\n}}\n");
    check(&[
        ["cpp", "void f() { for (; i «<> n; i++) g(); }", "`!=`", "void f() { for (; i != n; i++) g(); }"],
        ["rust", &rust("«esle"), "expected `else`", &rust("else")],
        ["python", "if a:\n    x = b if c\n«else d\n    y\n", "line before", "if a:\n    x = b if c else d\n    y\n"],
        ["javascript", "x = {\n  a: «\"http://b,\n};\n", "not closed", "x = {\n  a: \"http://b\",\n};\n"],
    ]);
}

#[test]
fn a_message_names_no_helper_of_the_grammar() {
    check(&[
        ["javascript", "f(a, «* b);", "expected Expression, `)` or `...`, found", ""],
        ["cpp", "int a;\n«}\n", "expected Declaration, ", "int a;\n\n"],
    ]);
}

#[test]
fn a_slip_is_checked_with_its_grammar() {
    let refusal =
        |slip| Database::in_memory().load_grammar("g", format!("A. A ::= \"a\" ;\n{slip}")).unwrap_err().to_string();
    assert!(refusal("slip `(` \"m\" ;").starts_with("g:2:6: unclosed group"));
    assert!(refusal("slip `a*` \"m\" ;").contains("empty text"));
}

#[test]
fn completion_goes_by_the_text_before_the_cursor() {
    let db = Database::in_memory();
    for after in ["", "\n", "\nbreak\n", "\n        x = (\n"] {
        let before = "def f(count):\n    local = 1\n    os.";
        let snapshot = Snapshot::detached(parse(&db, "python", &format!("{before}{after}")));
        let words = Vec::from_iter(snapshot.completions(before.len() as u32).unwrap().into_iter().map(|own| own.text));
        assert_eq!(words[..4], ["os", "local", "count", "f"], "{after:?}");
    }
}

#[test]
fn the_defaults_find_names_and_keywords_by_their_spelling() {
    let db = Database::in_memory();
    let classes = |version: &Version| Vec::from_iter(version.highlights(0..8).unwrap().iter().map(|own| own.class));
    for name in ["token Var lower+ ;", "Name. Var ::= Ident ;"] {
        let grammar = format!(r#"P. P ::= [Def] ; terminator Def "" ; Def. Def ::= "def" Var "=" Integer ; {name}"#);
        let version = parse(&db, &grammar, "def a = 1\ndef b = 2");
        assert_eq!(Vec::from_iter(version.outline().unwrap().iter().map(|entry| &*entry.name)), ["a", "b"]);
        assert_eq!(classes(&version), [Class::Keyword, Class::Variable, Class::Operator]);
    }
    let grammar = r#"P. P ::= If Ident Plus Natural ; token If {"if"} ; token Plus '+' ; token Natural digit+ ;"#;
    assert_eq!(
        classes(&parse(&db, grammar, "if a + 1")),
        [Class::Keyword, Class::Variable, Class::Operator, Class::Number]
    );
}
