//! Compiles a pattern or a query, and runs it. The input is a byte that chooses the language and the notation, the
//! source, and after a NUL, a template for rewriting.
#![no_main]

use std::sync::LazyLock;

use parsedb_db::search::{Rewrite, Search};
use parsedb_db::{Database, Error, Version};

const TEXTS: [(&str, &str); 4] = [
    ("json", r#"{"a": [1, [2, null]], "b": {}}"#),
    ("python", "def f(a, b=1):\n    return g(a + b, f'{a}')[0]\n"),
    ("go", "package p\nfunc f(a int) { if a > 1 { g(a, 2) } }\n"),
    ("c", "int f(int *a) { return g(a[0], 1) + ; }\n"),
];

static VERSIONS: LazyLock<[Version; 4]> = LazyLock::new(|| {
    let db = Database::in_memory();
    TEXTS.map(|(name, text)| db.parse(&db.grammar(name).unwrap(), text).unwrap())
});

fn allowed<T>(result: Result<T, Error>) -> Option<T> {
    result.inspect_err(|cause| assert!(!matches!(cause, Error::Internal(_)), "{cause}")).ok()
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, rest)) = input.split_first() else { return };
    let (version, rest) = (&VERSIONS[usize::from(choice) % TEXTS.len()], String::from_utf8_lossy(rest));
    let (source, template) = rest.split_once('\0').unwrap_or((&rest, ""));
    let compile = if choice & 4 == 0 { Search::pattern } else { Search::query };
    let Some(search) = allowed(compile(version.grammar(), source)) else { return };
    let Some(matches) = allowed(search.matches(version)) else { return };
    assert!(matches.is_sorted_by_key(|found| found.range.start));
    assert!(
        matches.iter().all(|found| found.range.start <= found.range.end && found.range.end <= version.text().len())
    );
    assert!(matches.is_empty() || search.may_match(&version.text().slice(0..version.text().len())));
    let edits = allowed(Rewrite::new(&search, template)).and_then(|rewrite| allowed(rewrite.edits(version, &matches)));
    assert!(edits.unwrap_or_default().windows(2).all(|pair| pair[0].0.end <= pair[1].0.start));
});
