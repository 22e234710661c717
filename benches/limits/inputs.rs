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
    pub(crate) grammar: &'static str,
    pub(crate) scope: Scope,
    pub(crate) text: Box<dyn Fn() -> Vec<u8>>,
}

/// For each language, a file with `@` for an expression, and one with `@` for statements.
const LANGUAGES: [(&str, &str, Option<&str>); 5] = [
    ("c", "int f(void) {\n  x = @;\n}\n", Some("void f(void) {\n@\n}\n")),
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
            let name = if grammar.contains("::=") { name.into() } else { format!("{grammar}: {name}") };
            let text = move || frame.replace('@', &[&open.repeat(count), core, &close.repeat(count)].concat()).into();
            inputs.push(Input { name, grammar, scope, text: Box::new(text) });
        };
    add("100,000 nested arrays", "json", Everything, "@", (100_000, ["[", "", "]"]));
    add("100,000 nested objects", "json", Everything, "@", (100_000, ["{\"a\":", "1", "}"]));
    for (language, expression, statements) in LANGUAGES {
        add("100,000 nested brackets", language, Everything, expression, (100_000, ["f(", "a", ")"]));
        add("100,000 unclosed brackets", language, Finishes, expression, (100_000, ["(", "a", ""]));
        add("a sum of 50,000 terms", language, Finishes, expression, (50_000, ["a + ", "a", ""]));
        add("(a)- 2,000 times", language, Finishes, expression, (2000, ["(a)-", "a", ""]));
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
    add("a line of 200 MB, one string", "json", Finishes, "\"@\"", (20_000_000, ["0123456789", "", ""]));
    add("a line of 200 MB, small tokens", "json", MayBeRefused, "[@]", (100_000_000, ["1,", "1", ""]));
    add("two million equal elements", "json", Finishes, "[@]", (2_000_000, ["1,", "1", ""]));
    add("two million equal elements", "c", Finishes, "int x[] = {@};", (2_000_000, ["1,", "", ""]));
    add("S ::= S S | \"a\"", r#"Two. S ::= S S ; One. S ::= "a" ;"#, MayBeRefused, "@", (100_000, ["a ", "", ""]));
    add("an exploding automaton", "token T `[ab]*a[ab]{40}` ; S. S ::= T ;", MayBeRefused, "@", (50, ["a", "", ""]));

    let mut add = |name: &str, grammar, scope, text: fn() -> Vec<u8>| {
        inputs.push(Input { name: format!("{grammar}: {name}"), grammar, scope, text: Box::new(text) });
    };
    for language in ["json", "c", "python"] {
        add("10 MB of random bytes", language, MayBeRefused, || random(|rng| rng.u8(..)));
        add("10 MB of random text", language, MayBeRefused, || random(|rng| rng.u8(b' '..=0x7F).min(b'~')));
    }
    add("an unclosed comment above 10 MB", "c", Finishes, || {
        lines("/*", |n| format!("int f{n}(int a) {{ return a; }}\n"))
    });
    add("an unclosed comment above 10 MB", "rust", Finishes, || {
        lines("/*", |n| format!("fn f{n}(a: u8) {{ g(a); }}\n"))
    });
    for language in ["c", "rust"] {
        add("10 MB of unclosed comments", language, Finishes, || lines("", |n| format!("/* {n}\n")));
    }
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
