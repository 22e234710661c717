use super::toy;
use crate::{Database, Element, Position, Unit};

const TEXT: &str = "fun f(a) { # 😀\n g(); h(a + 1, nil); }\nk(";

#[test]
fn every_way_through_a_tree_agrees_with_its_children() {
    let tree = toy(&Database::in_memory(), TEXT).tree().unwrap();
    assert_eq!((tree.root().parent(), tree.root().next_sibling()), (None, None));
    for node in tree.nodes() {
        let children = Vec::from_iter(node.children());
        assert_eq!((node.child_count(), node.child(children.len())), (children.len(), None));
        assert_eq!(*node.text(), TEXT.as_bytes()[node.range().start as usize..node.range().end as usize]);
        let mut last = node.cursor();
        assert_eq!(last.goto_last_child().then(|| last.element()), children.last().copied());
        for (index, &child) in children.iter().enumerate() {
            let [before, after] = [index.wrapping_sub(1), index + 1].map(|index| children.get(index).copied());
            assert_eq!((node.child(index), child.parent()), (Some(child), Some(node)));
            assert_eq!([child.previous_sibling(), child.next_sibling()], [before, after]);
            let mut cursor = child.cursor();
            assert_eq!(cursor.goto_previous_sibling().then(|| cursor.element()), before);
            assert!(before.is_none() || cursor.goto_next_sibling() && cursor.element() == child);
            assert_eq!(cursor.goto_next_sibling().then(|| cursor.element()), after);
            assert!(cursor.goto_parent() && cursor.element() == node.into());
            assert_eq!(cursor.goto_next_sibling().then(|| cursor.element()), node.next_sibling());
        }
    }
}

#[test]
fn nodes_know_their_errors_places_and_descendants() {
    let version = toy(&Database::in_memory(), TEXT);
    let (tree, at) = (version.tree().unwrap(), TEXT.find("a + 1").unwrap() as u32);
    let function = tree.root().child(0).unwrap().node().unwrap();
    assert_eq!([tree.root().has_error(), function.has_error()], [true, false]);
    let smallest = |range| tree.root().descendant_for_range(range).map(|own| own.kind());
    assert_eq!(
        [at..at, at..at + 3, at..at + 8, 0..999].map(smallest),
        [Some("Ident"), Some("Add"), Some("[Exp]"), None]
    );

    let body = function.child_by_field("body").unwrap().node().unwrap();
    assert_eq!(Vec::from_iter(body.children_without_trivia().map(|own| own.kind())), ["{", "Do", "Do", "}"]);
    assert_eq!(Vec::from_iter(body.named_children().map(|own| own.kind())), ["Comment", "Do", "Do"]);
    let comment = body.named_children().next().unwrap();
    assert_eq!(comment.next_named_sibling().unwrap().previous_named_sibling(), Some(comment));
    let ends = [Unit::Char, Unit::Utf16, Unit::Utf8].map(|unit| comment.positions_in(unit).end);
    assert_eq!(ends, [14, 15, 17].map(|column| Position { line: 0, column }));

    // A node that reaches out of a range's tree still has all its text.
    let part = version.tree_in(at..at + 1).unwrap();
    assert_eq!(*part.nodes().find(|node| node.label() == "Add").unwrap().text(), *b"a + 1");
    assert_ne!(Element::from(part.root()), tree.root().into());
}

#[test]
fn a_version_gives_the_same_tree_each_time() {
    let version = toy(&Database::in_memory(), TEXT);
    let [first, second] = [version.tree().unwrap(), version.clone().tree().unwrap().clone()];
    assert_eq!(foldhash::HashSet::from_iter(first.nodes().chain(second.nodes())).len(), first.nodes().len());
    let kinds = |name| Vec::from_iter(version.nodes_labelled(name, 0..30, 9).unwrap().into_iter().map(|own| own.label));
    assert_eq!([kinds("Stm"), kinds("Comment")], [vec!["Fun", "Do", "Do"], vec!["Comment"]]);
}

#[test]
fn a_number_finds_its_element_and_a_capture_says_its_kind() {
    let version = toy(&Database::in_memory(), "g();");
    let tree = version.tree().unwrap();
    let all = Vec::from_iter(tree.nodes().map(Element::Node).chain(tree.tokens().map(Element::Token)));
    assert!(all.iter().zip(0..).all(|(own, number)| own.number() == number && tree.element(number) == Some(*own)));
    assert_eq!(tree.element(all.len() as u32), None);

    // The two have the same bytes.
    let search = super::Search::query(version.grammar(), "(Program (Do) @inner) @outer").unwrap();
    let captures = search.matches(&version).unwrap().remove(0).captures;
    let kind = |id: u32| all.iter().find(|own| own.kind_id() == id).unwrap().kind();
    assert_eq!(Vec::from_iter(captures.iter().map(|own| kind(own.kind_ids[0]))), ["Do", "Program"]);
}
