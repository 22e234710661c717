//! The bundled C grammar follows the typedefs in scope.

use parsedb_db::{Database, Event, Version};

fn c(db: &Database, text: &str) -> Version {
    let version = db.parse(&db.grammar("c").unwrap(), text).unwrap();
    assert_eq!(version.diagnostics(), [], "{text}");
    version
}

/// In each text, a name after `+` must be read as a type, and one after `!` must not.
#[track_caller]
fn check(texts: &[&str]) {
    let (db, mut wrong) = (Database::in_memory(), Vec::new());
    for text in texts {
        let tree = c(&db, &text.replace(['+', '!'], " ")).tree().unwrap();
        let is_type = |at| tree.nodes().any(|node| node.label() == "TypedefName" && node.range().start as usize == at);
        let marks = text.match_indices(['+', '!']).filter(|(at, mark)| is_type(at + 1) != (*mark == "+"));
        wrong.extend(marks.map(|(at, _)| format!("{}§{}", &text[..at], &text[at..])));
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn each_form_follows_the_declaration_in_each_spelling() {
    let forms = "@ * x; @ (x); @ (*x); @ (x)[2]; @ (x) = 1; @ (x), y; @ (*x)(y); (@)(x); (@) - x; (@) * x; (@) & x; \
        (@) && x; sizeof(@); sizeof(@[2]); _Alignof(@); typeof(@) x; g(x, @); for (@ * x;;); for (@ (x); (@) - 1;);";
    for name in ["T", "t_t", "TT"] {
        for (declaration, mark) in [("typedef int", "+"), ("int", "!")] {
            check(&[&format!("{declaration} {name}; void f() {{ {} }}", forms.replace('@', &[mark, name].concat()))]);
        }
        check(&[&format!("typedef int {name}; +{name} (x); void f(int (+{name})); struct s {{ +{name} (x); }};")]);
    }
}

#[test]
fn an_unknown_name_is_guessed() {
    check(&[
        "void f() { +a * x; !a (x); (+a)(x); (!a) - x; (+a_t) - x; sizeof(!a); (const +a) - 1; }",
        "void f() { (!T) - x; !T (x); } typedef int T; void g() { (+T) - x; }",
    ]);
}

#[test]
fn inner_declarations_hide_outer_ones_until_their_scope_ends() {
    let cases = [
        "void f() { { int T; !T * x; } +T (x); }",
        "void f(int T) { !T * x; } void g() { +T (x); }",
        "void f(T) int T; { !T * x; } void g() { +T (x); }",
        "void (f)(char *T[]) { !T * x; }",
        "void f(int T, int a[(!T)(1)]); void g(void h(int T)) { +T (x); }",
        "int (*f(int a))(int T) { +T (x); } int (*g(int T))(int a) { !T * x; }",
        "void f() { enum { A = (+T) - 1, T = (+T) - 1, B = (!T)(1) }; !T * x; } int y = (+T) - 1;",
        "void f() { struct s { enum { T } e; }; !T * x; }",
        "void f(enum { T } e) { !T * x; } void g() { if (sizeof(enum { T })) { !T * x; } +T (x); }",
        "void f() { for (int T = 0; (!T)(1);) !T * x; +T (x); }",
        "void f() { +T (x); +T T; !T * x; }",
        "void f() { +T (T); !T * x; } void g() { +T * T; !T * x; }",
        "void f() { int a = (+T) - 1, T[sizeof(+T)], b = (!T)(1); } void g() { int T = (!T)(1); }",
        "void f() { int T(void); (!T)(x); }",
        "void f() { x = ({ int T; (!T)(1); }) - (+T) - 1; }",
        "struct T { int T; }; enum T { A }; void f() { T: s.T = 1; +T (x); }",
        "int v; void f() { { typedef int v; +v (x); } !v * x; }",
        "void f(int v) { !v * T2; +T (x); !x * y; } int g(int n) { return (!g)(n); }",
        "typedef T A, *B, (*C)(int D), E(void), F[2]; int x[] = { (+A)-1, (+B)-1, (+C)-1, (!D)-1, sizeof(+E), sizeof(+F) };",
        "struct { int a; } typedef S; void f() { +S (x); }",
        "API T NAME = 0; MACRO(const U T); void f() { +T * x; }",
    ];
    cases.iter().for_each(|case| check(&[&format!("typedef int T; {case}")]));
}

#[test]
fn the_reading_changes_the_nesting_around_it() {
    let db = Database::in_memory();
    let nesting = |expression: &str| {
        let tree = c(&db, &format!("typedef int T; int v, v_t, z = {expression};")).tree().unwrap();
        let top = tree.nodes().find(|node| node.category() == "Expr").unwrap();
        let word = |event| match event {
            Event::Enter(node) | Event::Leave(node) if node.category() != "Expr" || node.children().count() < 2 => "",
            Event::Enter(_) => "<",
            Event::Leave(_) => ">",
            Event::Token(token) => std::str::from_utf8(token.text()).unwrap().trim(),
        };
        top.walk().map(word).collect::<String>()
    };
    assert_eq!(nesting("(T) - x * y"), "<<(T)<-x>>*y>");
    assert_eq!(nesting("(v_t) - x * y"), "<(v_t)-<x*y>>");
    assert_eq!(nesting("a * (T) - x"), "<a*<(T)<-x>>>");
    assert_eq!(nesting("a * (v_t) - x"), "<<a*(v_t)>-x>");
    assert_eq!(nesting("a == (T) & x + (T) * p"), "<a==<<(T)<&x>>+<(T)<*p>>>>");
    assert_eq!(nesting("(T)(v)(x)[1]"), "<(T)<<(v)(x)>[1]>>");
}
