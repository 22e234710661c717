//! How the bundled C grammar reads macros and directives.

use parsedb_db::Database;
use parsedb_db::search::Search;

use crate::{check_spans, valid};

const BODY: &str = "typedef int TT;\nvoid f(int n, int *p) {\n  @\n}";
const WARY: &str = "#define locked(m) for (lock(m); held(m); unlock(m))\nvoid f(int n, int *p) {\n  @\n}";

#[test]
fn a_loop_macro_has_its_statement_as_its_body() {
    let cases = [
        ("`list_for_each(p, l) n = *p;` g();", "MacroLoop"),
        ("`TAILQ_FOREACH(p, l,\n link) *p = 0;`", "MacroLoop"),
        ("`if (n) for_each_cpu(p) if (*p) g(); else h();`", "If"),
        ("`scoped_guard(lock) scoped_guard(rcu) n++;`", "MacroLoop"),
        ("`every(100) g();`", "MacroLoop"),
        ("`every(100) break;`", "MacroLoop"),
        ("`with_lock(&m)\n  n = 1;` g();", "MacroLoop"),
        ("`run_with_period(1000) g();`", "MacroLoop"),
        ("`LOCK(m)`\n  g();", "Macro"),
        ("`for_each_line(p, g);`", "ExpressionStatement"),
    ];
    check_spans("c", BODY, &cases);
}

#[test]
fn layout_shows_heads_in_a_file_that_defines_one() {
    let cases = [
        ("/* why */\n  `locked(&m) // held\n    n = 1;`\n  g();", "MacroLoop"),
        ("`LOCKED(m)\n    locked(k)\n      *p = 0;`", "MacroLoop"),
        ("`locked(m) g();`", "MacroLoop"),
        ("`LOCK(m)`\n  g();", "Macro"),
    ];
    check_spans("c", WARY, &cases);
}

#[test]
fn a_statement_about_a_variable_does_not_declare_it() {
    let cases = [
        ("ALLOW_THREADS\n  `n = g(n)`;", "Assignment"),
        ("UNLOCK\n  LOCK\n  `*p = 0`;", "Assignment"),
        ("Py_BEGIN_ALLOW_THREADS `n = g(n)`;", "Assignment"),
        ("LOCK(m) `n = 1`;", "Assignment"),
        ("LOCK(m) `p[0] = 1`;", "Assignment"),
        ("`LIST(T) fresh = 0;`", "Declaration"),
        ("{ `DWORD n = 0;` }", "Declaration"),
        ("`TT\n  fresh = 0;`", "Declaration"),
    ];
    check_spans("c", BODY, &cases);
}

#[test]
fn macros_may_be_attributes_operands_and_entries() {
    let cases = [
        ("struct s { int a; } `__packed`;", "Macro"),
        ("struct s { union { int a; } `__packed`; };", "Macro"),
        ("struct s { union { int a; } `__value`; };", "Declared"),
        ("typedef struct s { int a; } `NAME`;", "Declared"),
        ("static struct { int a; } `TABLE`;", "Declared"),
        ("void f() { asm(\"\" : `\"+r\"(v)` : \"m\"(*p)); }", "AsmOperand"),
        ("void f() { Assign(`a = 1;` b = 2;); }", "ExpressionStatement"),
        ("int t[] = {\n  `MORE`\n  1 };", "Macro"),
        ("char *t[] = {\n  `PREFIX\n  \"a\"` };", "String"),
        ("char *s = `LEFT RIGHT`;", "String"),
    ];
    check_spans("c", "@", &cases);
}

#[test]
fn a_branch_is_skipped_only_if_it_cannot_be_read() {
    let cases = [
        ("#ifdef A\nLOCK(fast)\n#else\n`LOCK(slow)`\n#endif\n", "Macro"),
        ("#ifdef A\nint a;\n#else\n`long a;`\n#endif\n", "Declaration"),
        ("`#if 0\n{\n#else`\nint a;\n#endif\n", "Skipped"),
        ("#ifndef __cplusplus\nint a;\n`#else\nclass A {};\n#endif`\n", "Skipped"),
        ("#if A\nvoid f(int a) {\n`#else\nvoid f() {\n#endif`\n}", "Skipped"),
        ("void f() { if (c)\n#if A\ng();\n`#else\nh();\n#endif`\nelse k(); }", "Skipped"),
        ("void f() { g(a,\n#if A\nb);\n`#else\nb, c);\n#endif`\n}", "Skipped"),
        ("struct s {\n#if A\n#if B\n} a;\n#else\n};\n#endif\n`#else\n};\n#endif`\n", "Skipped"),
        ("int a =\n#if A\nONE(1)\n`#else\nTWO(2)\n#endif`\n;", "Skipped"),
    ];
    check_spans("c", "@", &cases);
}

const DIRECTIVES: &str = "#include <a.h> // why\n#  include \"b.h\"\n#define ONE 1\n\
                          struct s {\n#define EMPTY\n  int a;\n};\n#define MAX(a, b) \\\n  a\n#undef ONE\n";

#[test]
fn the_names_in_directives_can_be_queried() {
    let version = valid(&Database::in_memory(), "c", DIRECTIVES);
    let found = |query| {
        let matches = Search::query(version.grammar(), query).unwrap().matches(&version).unwrap();
        Vec::from_iter(matches.iter().map(|own| &DIRECTIVES[own.range.start as usize..own.range.end as usize]))
    };
    assert_eq!(found("(DefinedName)"), ["ONE", "EMPTY", "MAX"]);
    assert_eq!(found("(IncludedName)"), ["<a.h>", "\"b.h\""]);
    assert_eq!(found("(Directive)").len(), 6);
}

#[test]
fn a_macro_is_an_entry_that_spans_its_directive_from_any_range() {
    let version = valid(&Database::in_memory(), "c", DIRECTIVES);
    let all = version.outline().unwrap();
    let macros = all.iter().filter(|entry| entry.kind.as_str() == "macro");
    let shown =
        macros.map(|own| (&*own.name, own.depth, &DIRECTIVES[own.range.start as usize..own.range.end as usize]));
    let expected =
        [("ONE", 0, "#define ONE 1"), ("EMPTY", 1, "#define EMPTY"), ("MAX", 0, "#define MAX(a, b) \\\n  a")];
    assert_eq!(Vec::from_iter(shown), expected);
    for at in 0..version.bytes() {
        let around = Vec::from_iter(all.iter().filter(|entry| entry.range.contains(&at)).cloned());
        assert_eq!(version.outline_in(at..at, u32::MAX).unwrap(), around, "at {at}");
    }
    let many: String = (0..9000).map(|n| format!("#define NAME_{n} {n}\n")).collect();
    assert_eq!(valid(&Database::in_memory(), "c", &many).outline().unwrap().len(), 9000);
}
