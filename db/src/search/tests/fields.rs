use super::{TOY, toy};
use crate::{Database, Element, Format, Tree};

fn sexp(tree: &Tree, format: Format) -> String {
    let mut out = Vec::new();
    tree.print(format, &mut out).unwrap();
    Vec::from_iter(String::from_utf8(out).unwrap().split_whitespace()).join(" ")
}

fn elements(tree: &Tree) -> impl Iterator<Item = Element<'_>> {
    tree.nodes().map(Element::Node).chain(tree.tokens().map(Element::Token))
}

#[test]
fn a_field_names_what_its_item_yields_but_for_punctuation() {
    let tree = toy(&Database::in_memory(), "let a = (1) - nil, 2;").tree().unwrap();
    let expected = r#"(Program (Set "let" left: (Ident "a") "=" value: (Add "(" left: (Integer "1") ")" operator: "-" right: "nil") "," value: (Integer "2") ";"))"#;
    assert_eq!(sexp(&tree, Format::SexpWithFields), expected);
    assert!(sexp(&tree, Format::Json).contains(r#""end_column":6,"field":"left"}"#));

    let set = tree.root().child(0).unwrap().node().unwrap();
    assert_eq!(Vec::from_iter(set.children_by_field("value").map(|own| own.text())), [&b"(1) - nil"[..], b"2"]);
    assert_eq!(set.child_by_field("left").unwrap().field(), Some("left"));
    assert_eq!([set.child_by_field("body"), set.child_by_field("unheard_of")], [None; 2]);
}

#[test]
fn optional_items_are_told_apart_by_what_is_around_them() {
    let db = Database::in_memory();
    for (text, field) in [("for x;; {}", "first"), ("for ;x; {}", "test"), ("for ;; # c\n x {}", "step")] {
        let tree = toy(&db, text).tree().unwrap();
        let name = tree.tokens().find(|token| token.text() == b"x").unwrap();
        assert_eq!(Element::from(name).field(), Some(field), "{text}");
    }
    let grammar = db.load_grammar("greedy", "S. S ::= a:Ident? b:Ident* c:Ident? ;").unwrap();
    let tree = db.parse(&grammar, "x y z").unwrap().tree().unwrap();
    assert_eq!(Vec::from_iter(tree.root().named_children().map(|own| own.field().unwrap())), ["a", "b", "b"]);
}

#[test]
fn fields_change_no_tree() {
    let (db, text) = (Database::in_memory(), "fun f(a, b) { if a - 1 { g(b)(nil); } else {} let c = a, b; }");
    let bare = regex::Regex::new("[a-z]+:").unwrap().replace_all(TOY, "");
    let without = db.parse(&db.load_grammar("bare", &*bare).unwrap(), text).unwrap();
    assert_eq!(
        sexp(&without.tree().unwrap(), Format::SexpWithFields),
        sexp(&toy(&db, text).tree().unwrap(), Format::Sexp)
    );
}

#[test]
fn the_tree_of_a_range_has_the_fields_of_the_whole() {
    let db = Database::in_memory();
    let mut versions =
        vec![toy(&db, "for a;b;c { if a + b {x;} else {y;} } for ;b; {} let a = b, c - d; fun f(a, b) {}")];
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../grammars/samples")).unwrap() {
        let path = entry.unwrap().path();
        let grammar = db.grammar_for(&path).unwrap();
        versions.extend(grammar.map(|grammar| db.parse(&grammar, std::fs::read(&path).unwrap()).unwrap()));
    }
    let mut named = 0;
    for version in versions {
        fn key<'t>(own: &Element<'t>) -> (&'t str, std::ops::Range<u32>, Option<&'t str>) {
            (own.kind(), own.range(), own.parent().map(|parent| parent.label()))
        }
        let whole = version.tree().unwrap();
        let fields = foldhash::HashMap::from_iter(elements(&whole).map(|own| (key(&own), own.field())));
        for start in (0..version.bytes()).step_by(1 + version.bytes() as usize / 150) {
            let part = version.tree_in(start..version.bytes().min(start + start % 7)).unwrap();
            for own in elements(&part).filter(|own| !own.range().is_empty()) {
                assert_eq!(own.field(), fields[&key(&own)], "{own:?} at {start} in {:?}", version.grammar());
                named += usize::from(own.field().is_some());
            }
        }
    }
    assert!(named > 100, "{named}");
}

#[test]
fn a_grammar_lists_its_names_with_the_ids_that_trees_have() {
    let version = toy(&Database::in_memory(), "if a {}");
    let (types, tree) = (version.grammar().node_types(), version.tree().unwrap());
    let label = types.labels.iter().find(|label| label.name == "If").unwrap();
    assert_eq!((&*label.category, &label.fields.join(" ")[..]), ("Stm", "alternative condition consequence"));
    assert_eq!(types.categories.join(" "), "Block Exp Exps Program Sign Stm Target [Exp]");
    for own in elements(&tree) {
        let labels = types.labels.iter().map(|label| (label.id, &label.name));
        let mut all = labels.chain(types.tokens.iter().map(|token| (token.id, &token.name)));
        assert_eq!(all.find(|(id, _)| *id == own.kind_id()).unwrap().1, own.kind());
    }
    let error = Database::in_memory().load_grammar("g", "S. S ::= a: ;").unwrap_err();
    assert_eq!(error.to_string(), "g:1:13: expected the item that this field names, found `;`");
}

#[test]
fn the_fields_above_a_range_take_one_wider_tree_however_many_are_unclear() {
    let db = Database::in_memory();
    let grammar =
        db.load_grammar("sums", "Add. E ::= left:E \"+\" right:E1 ; _. E ::= E1 ; _. E1 ::= Ident | \"(\" E \")\" ;");
    let version = db.parse(&grammar.unwrap(), format!("a{}", " + a".repeat(30_000))).unwrap();
    let part = version.tree_in(0..1).unwrap();
    assert_eq!(part.nodes().filter(|&node| Element::from(node).field() == Some("left")).count(), 29_999);
}

#[test]
fn a_label_whose_rules_are_too_large_to_inline_keeps_its_own_fields() {
    let db = Database::in_memory();
    let tree =
        db.parse(&db.grammar("c").unwrap(), "void f() { g(a, (b)); EACH(x, y = 1; z++); }").unwrap().tree().unwrap();
    let calls = Vec::from_iter(tree.nodes().filter(|node| node.label() == "Call"));
    assert_eq!(
        Vec::from_iter(calls.iter().map(|call| call.child_by_field("function").unwrap().text())),
        [&b"g"[..], b"EACH"]
    );
    assert_eq!(Vec::from_iter(calls[0].children_by_field("arguments").map(|own| own.text())), [&b"a"[..], b"b"]);
}
