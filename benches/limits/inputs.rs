//! The inputs of the benchmark of limits.

/// What an input must go through.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    /// Every printer.
    Everything,
    /// One printer.
    Finishes,
    MayBeRefused,
}

pub(crate) struct Input {
    pub(crate) name: String,
    /// A bundled grammar's name, or a grammar's source.
    pub(crate) grammar: String,
    /// The flags that give `search` its pattern or query.
    pub(crate) sought: [String; 2],
    pub(crate) settings: String,
    pub(crate) scope: Scope,
    pub(crate) text: Box<dyn Fn() -> Vec<u8>>,
}

impl Input {
    fn new(name: &str, grammar: &str, scope: Scope, text: Box<dyn Fn() -> Vec<u8>>) -> Self {
        let name = if grammar.contains(' ') { name.into() } else { format!("{grammar}: {name}") };
        let grammar = match grammar {
            "Json.g4" => include_str!("Json.g4"),
            "Curly.g4" => include_str!("Curly.g4"),
            other => other,
        };
        let sought = ["--query", "(_ (_) @inner .)"].map(String::from);
        Self { name, grammar: grammar.into(), sought, settings: String::new(), scope, text }
    }
}

/// For each language, a file with `@` for an expression, and one with `@` for statements.
const LANGUAGES: [(&str, &str, Option<&str>); 6] = [
    ("c", "int f(void) {\n  x = @;\n}\n", Some("void f(void) {\n@\n}\n")),
    ("Curly.g4", "x = @;\n", Some("@\n")),
    ("go", "package p\nvar x = @\n", Some("package p\nfunc f() {\n@\n}\n")),
    ("java", "class A { int x = @; }\n", Some("class A { void f() {\n@\n} }\n")),
    ("python", "x = @\n", None),
    ("rust", "const X: i32 = @;\n", Some("fn f() {\n@\n}\n")),
];

/// A core between so many of two other texts.
type Shape = (usize, [&'static str; 3]);

pub(crate) fn all() -> Vec<Input> {
    use Scope::{Everything, Finishes, MayBeRefused};
    let mut inputs = Vec::new();
    let mut add =
        |name: &str, grammar: &'static str, scope, frame: &'static str, (count, [open, core, close]): Shape| {
            let text = move || frame.replace('@', &[&open.repeat(count), core, &close.repeat(count)].concat()).into();
            inputs.push(Input::new(name, grammar, scope, Box::new(text)));
        };
    for json in ["json", "Json.g4"] {
        add("100,000 nested arrays", json, Everything, "@", (100_000, ["[", "", "]"]));
        add("100,000 nested objects", json, Everything, "@", (100_000, ["{\"a\":", "1", "}"]));
        add("a line of 200 MB, one string", json, Finishes, "\"@\"", (20_000_000, ["0123456789", "", ""]));
        add("a line of 200 MB, small tokens", json, MayBeRefused, "[@]", (100_000_000, ["1,", "1", ""]));
        add("two million equal elements", json, Finishes, "[@]", (2_000_000, ["1,", "1", ""]));
    }
    for (language, expression, statements) in LANGUAGES {
        add("100,000 nested brackets", language, Everything, expression, (100_000, ["f(", "a", ")"]));
        add("100,000 unclosed brackets", language, Finishes, expression, (100_000, ["(", "a", ""]));
        add("a sum of 50,000 terms", language, Finishes, expression, (50_000, ["a + ", "a", ""]));
        // Nothing but the order of choice tells that grammar's casts from its differences.
        let scope = if language == "Curly.g4" { MayBeRefused } else { Finishes };
        add("(a)- 2,000 times", language, scope, expression, (2000, ["(a)-", "a", ""]));
        if let Some(statements) = statements {
            add("100,000 nested blocks", language, Everything, statements, (100_000, ["{\n", "", "}\n"]));
            add("5,000 arms of else if", language, Finishes, statements, (5000, ["if (a) { f(1); } else ", "{}", ""]));
        }
    }
    add("5,000 arms of elif", "python", Finishes, "if a: f(1)\n@", (5000, ["elif a:\n  f(1)\n", "", ""]));
    let typedef = "typedef int a;\nvoid f(void) {\n@;\n}\n";
    add("(a)- 2,000 times after a typedef", "c", Finishes, typedef, (2000, ["(a)-", "1", ""]));
    add("a sum of 50,000 casts", "c", Finishes, typedef, (50_000, ["(a)-1 + ", "1", ""]));
    add("casts in 50,000 nested blocks", "c", Finishes, typedef, (50_000, ["{ (a)-1;\n", "", "}"]));
    add("casts around 20,000 nested blocks", "c", Finishes, typedef, (20_000, ["(a)-({ ", "1", "; })"]));
    add("(a) 10,000 times", "c", MayBeRefused, LANGUAGES[0].1, (10_000, ["(a)", "", ""]));
    add("(a) 10,000 times", "Curly.g4", MayBeRefused, "x = @;", (10_000, ["(a)", "", ""]));
    add("two million equal elements", "c", Finishes, "int x[] = {@};", (2_000_000, ["1,", "", ""]));
    add(
        "S ::= S S | \"a\"",
        r#"extensions "s" ; Two. S ::= S S ; One. S ::= "a" ;"#,
        MayBeRefused,
        "@",
        (100_000, ["a ", "", ""]),
    );
    add("the same in plain BNFC", r#"Two. S ::= S S ; One. S ::= "a" ;"#, Finishes, "@", (100_000, ["a ", "", ""]));
    add("G.g4: s: s s | 'a'", "grammar G; s: s s | 'a';", MayBeRefused, "@", (100_000, ["a", "", ""]));
    add("G.g4: a list of pairs of lists", "grammar G; s: (l l)*; l: 'a'+;", MayBeRefused, "@", (400, ["a", "", ""]));
    add("an exploding automaton", "token T `[ab]*a[ab]{40}` ; S. S ::= T ;", MayBeRefused, "@", (50, ["a", "", ""]));

    let mut add = |name: &str, grammar, scope, text: fn() -> Vec<u8>| {
        inputs.push(Input::new(name, grammar, scope, Box::new(text)));
    };
    for language in ["json", "c", "python", "Curly.g4"] {
        add("10 MB of random bytes", language, MayBeRefused, || random(|rng| rng.u8(..)));
        add("10 MB of random text", language, MayBeRefused, || random(|rng| rng.u8(b' '..=0x7F).min(b'~')));
    }
    add("an unclosed comment above 10 MB", "c", Finishes, || {
        lines("/*", |n| format!("int f{n}(int a) {{ return a; }}\n"))
    });
    add("an unclosed comment above 10 MB", "rust", Finishes, || {
        lines("/*", |n| format!("fn f{n}(a: u8) {{ g(a); }}\n"))
    });
    for language in ["c", "rust", "Curly.g4"] {
        add("10 MB of unclosed comments", language, Finishes, || lines("", |n| format!("/* {n}\n")));
    }
    inputs.into_iter().chain(readers()).collect()
}

/// What the readers of grammars, patterns, queries and settings are given.
fn readers() -> Vec<Input> {
    let each = |count: usize, line: fn(usize) -> String| (0..count).map(line).collect::<String>();
    let grammars = [
        ("an exploding automaton", format!("s: A; A: [ab]* 'a' {};", "[ab] ".repeat(40))),
        ("100,000 nested blocks", format!("s: {}", "(".repeat(100_000))),
        (
            "30,000 fragments in a row",
            each(30_000, |n| format!("fragment F{n}: F{} 'a'?;", n + 1)) + "F30000: 'a'; A: F0; s: A;",
        ),
        (
            "fragments that double",
            each(60, |n| format!("fragment F{n}: F{0} F{0};", n + 1)) + "F60: 'a'?; A: F0 'a'; s: A;",
        ),
        ("60 recursive tokens", each(60, |n| format!("A{n}: 'a' (A{} | A{n} | .)*? 'b';", (n + 1) % 60)) + "s: A0;"),
        ("30,000 rules in a row", each(30_000, |n| format!("r{n}: r{} 'a'?;", n + 1)) + "r30000: 'a';"),
        ("10,000 operators", format!("e: {} 'a';", each(10_000, |n| format!("e 'o{n}' e |")))),
        ("10,000 negated tokens", format!("s: {};", each(10_000, |n| format!("~'a{n}' ")))),
    ];
    let input = |name: &str, grammar: &str| Input::new(name, grammar, Scope::MayBeRefused, Box::new(|| "a".into()));
    let mut inputs =
        Vec::from_iter(grammars.map(|(name, rules)| input(&format!("G.g4: {name}"), &format!("grammar G; {rules}"))));
    let list = |name| Input { text: Box::new(|| format!("[{}1]", "1,".repeat(2000)).into()), ..input(name, "json") };
    let searches = [
        ("a pattern of 50,000 nested arrays", "--pattern", "[".repeat(50_000) + &"]".repeat(50_000)),
        ("a pattern of 200 sequences", "--pattern", format!("[{}2]", each(200, |n| format!("$$$A{n}, ")))),
        ("a query of 30,000 nested nodes", "--query", "(_ ".repeat(30_000) + &")".repeat(30_000)),
        ("a query of 200 repetitions", "--query", format!("(_ {})", each(200, |n| format!("(_)* @a{n} ")))),
    ];
    inputs.extend(searches.map(|(name, flag, source)| Input { sought: [flag.into(), source], ..list(name) }));
    let settings = each(999, |n| format!("{}{n} json\n", "**/*i*".repeat(150)));
    inputs.push(Input { settings, ..list("settings of 999 long globs") });
    inputs
}

const LARGE: usize = 10_000_000;

fn random(byte: fn(&mut fastrand::Rng) -> u8) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..LARGE).map(|_| byte(&mut rng)).collect()
}

/// Lines that differ, so that no chunk is met twice.
fn lines(top: &str, line: fn(usize) -> String) -> Vec<u8> {
    let (mut text, mut lines) = (String::from(top), (0..).map(line));
    while text.len() < LARGE {
        text.extend(lines.next());
    }
    text.into()
}
