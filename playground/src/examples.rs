//! A text and a search to start from, for each bundled grammar.

/// Each example begins with a line `== GRAMMAR... | SEARCH`. A search that begins with `?` is a query.
const EXAMPLES: &str = include_str!("../examples.txt");

fn all() -> impl Iterator<Item = (&'static str, &'static str, &'static str)> {
    EXAMPLES.split("\n== ").filter_map(|example| {
        let (head, text) = example.split_once('\n')?;
        head.split_once(" | ").map(|(names, search)| (names, search, text))
    })
}

/// The grammar that the page opens with.
pub(crate) const FIRST: &str = "python";

/// The search and the text.
pub(crate) fn of(grammar: &str) -> Option<(&'static str, &'static str)> {
    all().find(|(names, ..)| names.split(' ').any(|name| name == grammar)).map(|(_, search, text)| (search, text))
}

#[cfg(test)]
mod tests {
    use parsedb_db::Database;
    use parsedb_db::search::Search;

    #[test]
    fn every_bundled_grammar_has_an_example_with_a_match() {
        let db = Database::in_memory();
        for name in db.grammars().into_iter().map(|info| info.name) {
            let ((search, text), grammar) = (super::of(&name).expect(&name), db.grammar(&name).unwrap());
            let version = db.parse(&grammar, text).unwrap();
            assert_eq!(version.diagnostics(), [], "{name}");
            let search = match search.strip_prefix('?') {
                Some(query) => Search::query(&grammar, query),
                None => Search::pattern(&grammar, search),
            };
            assert!(!search.unwrap().matches(&version).unwrap().is_empty(), "{name}");
        }
    }
}
