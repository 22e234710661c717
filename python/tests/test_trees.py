import json
import pickle
from collections.abc import Iterator
from pathlib import Path

import pytest

import parsedb
from parsedb import Database, Node, Pattern, Query, QueryCursor, TreeCursor

SOURCE = "def f(a):\r\n    # 😀\n    return g('é', a)\n"
SUMS = """extensions "sum" ; entrypoints Top ;
Top. Top ::= Pad Exp ;  Pad. Pad ::= ;
Add. Exp ::= left:Exp "+" right:Exp1 ;  Number. Exp1 ::= Integer ;  coercions Exp 1 ;
"""


def by_children(node: Node) -> Iterator[Node]:
    yield node
    for child in node.children:
        yield from by_children(child)


def by_cursor(cursor: TreeCursor) -> Iterator[Node]:
    while True:
        yield cursor.node
        if not cursor.goto_first_child():
            while not cursor.goto_next_sibling():
                if not cursor.goto_parent():
                    return


def test_every_way_through_a_tree_agrees(db: Database) -> None:
    tree = parsedb.Parser(db.grammar("python")).parse(SOURCE.encode())
    nodes = list(by_children(tree.root_node))
    assert len(set(nodes)) == len(nodes) > 20
    assert b"".join(own.text for own in nodes if not own.children).replace(b" ", b"").split() == (
        b"deff(a):#\xf0\x9f\x98\x80returng('\xc3\xa9',a)".split()
    )
    for node in nodes:
        assert list(by_children(node)) == list(by_cursor(node.walk())) == list(node.descendants())
        assert node.text == tree.text[node.start_byte : node.end_byte]
        before = tree.text[: node.start_byte].split(b"\n")
        assert node.start_point == (len(before) - 1, len(before[-1]))
        children = node.children
        assert [node.child(index) for index in range(node.child_count)] == children
        assert node.named_children == [child for child in children if child.is_named]
        padded = [None, *children, None]
        assert [(own.prev_sibling, own.parent, own.next_sibling) for own in children] == [
            (padded[index], node, padded[index + 2]) for index in range(len(children))
        ]
    with pytest.raises(IndexError):
        tree.root_node.child(-1)


def test_fields_and_places(db: Database) -> None:
    root = db.parse("1 + 22", db.load_grammar(SUMS)).root_node
    assert str(root) == "(Top (Pad) (Add left: (Number (Integer)) right: (Number (Integer))))"
    add = root.child(1)
    right = add.child_by_field_name("right")
    assert right and (right.text, right.field_name, right.category, right.end_point.column) == (
        b"22",
        "right",
        "Exp",
        6,
    )
    assert (add.field_name_for_child(2), add.child_by_field_name("nonsense")) == ("right", None)
    assert root.descendant_for_byte_range(2, 3) == add.child(1)
    assert root.descendant_for_byte_range(1, 2) == root.named_descendant_for_byte_range(2, 3) == add
    assert repr(add.child(1)) == '<Node type="+", start_point=(0, 2), end_point=(0, 3)>'


def test_a_deep_tree_needs_no_stack(db: Database) -> None:
    root = db.parse("[" * 20_000 + "]" * 20_000, "json").root_node
    assert str(root).count("(Array") == sum(node.type == "Array" for node in root.descendants()) == 20_000


def test_a_fix_mends_the_text_and_an_edit_costs_little(db: Database) -> None:
    lines = [f"[{number}, true]," for number in range(8_000)]
    tree = db.parse("[\n" + "\n".join(lines) + "\n1 2]", "json")
    [error] = tree.diagnostics
    assert error.fix and error.line == 8_002 and tree.root_node.has_error
    mended = tree.replace(error.fix.start_byte, error.fix.end_byte, error.fix.text)
    assert mended.diagnostics == [] and json.loads(mended.text)[-2:] == [1, 2]
    assert mended.work.lexed_bytes < tree.work.lexed_bytes / 10
    assert mended.hash == db.parse(mended.text, "json").hash != tree.hash


def test_a_capture_is_the_very_node(db: Database) -> None:
    sums = db.load_grammar(SUMS)
    root = db.parse("1 + 2 + 3", sums).root_node
    # An empty node, and nodes that have their only child's bytes.
    named = [node for node in root.descendants() if node.is_named]
    assert set(QueryCursor(Query(sums, "(_) @any")).captures(root)["any"]) == set(named)
    query = Query(sums, "(Add right: (_) @right) (Top) @top")
    assert [(index, list(captures)) for index, captures in query.matches(root)] == [
        (0, ["right"]),
        (1, ["top"]),
        (0, ["right"]),
    ]
    assert [node.text for node in query.captures(root)["right"]] == [b"2", b"3"]
    assert list(query.captures(root.child(1))) == ["right"]
    assert [node.text for node in query.captures(root.child(1).child(0))["right"]] == [b"2"]
    assert [node.text for node in QueryCursor(query).set_byte_range(7, 9).captures(root)["right"]] == [b"3"]


def test_a_pattern_finds_and_rewrites(db: Database) -> None:
    tree = db.parse("é = old(x, 1,  2)  # old(z)\n", "python")
    pattern = Pattern(tree.language, "old($A, $$$B)")
    assert pattern.find(tree) == [("old(x, 1,  2)", 1, 5, 5, 18, {"A": "x", "B": "1,  2"})]
    assert pattern.rewrite(tree, "new($B, key=$A)").decode() == "é = new(1,  2, key=x)  # old(z)\n"


def test_grammars_come_from_files_and_settings(db: Database) -> None:
    Path("sums.cf").write_text(SUMS)
    Path("words.peg").write_text("Words <- Word (' ' Word)* !.\nWord <- [a-z]+\n")
    assert db.parse("1+2", "sums.cf").root_node.child(1).type == "Add"
    assert [node.text for node in db.parse("a bc", Path("words.peg")).root_node.named_children][-1] == b"bc"
    assert db.parse("1+2", db.grammar("sums.cf", entry="Exp")).root_node.type == "Add"
    Path(".parsedb-files").write_text("*.x sums.cf --entry Exp\n")
    Path("a.x").write_text("1")
    Path("run").write_text("#!/usr/bin/env python3\ndef main(): pass\n")
    assert db.parse_file("a.x").root_node.type == "Number"
    assert [(entry.name, entry.start_line) for entry in db.parse_file("run").outline()] == [("main", 2)]
    assert ("Add", "Exp", ["left", "right"]) in [own[1:] for own in db.grammar("sums.cf").node_types()]


def test_an_antlr_grammar_comes_with_its_lexer(db: Database) -> None:
    Path("L.g4").write_text("lexer grammar L; WORD: [a-z]+; SPACE: ' ' -> skip;")
    Path("P.g4").write_text("parser grammar P; options { tokenVocab = L; } words: WORD+ EOF;")
    grammar = db.grammar("P.g4")
    Path("L.g4").unlink()
    for own in (grammar, pickle.loads(pickle.dumps(grammar))):
        assert db.parse("a bc", own).format("antlr") == "(words a bc <EOF>)\n"


def test_each_failure_has_its_exception(db: Database) -> None:
    tree = db.parse(b"[1]", "json")
    with pytest.raises(parsedb.GrammarError, match=r"^own:2:10: ") as mistake:
        db.load_grammar('A. S ::= "a" ;\nB. S ::= Missing ;', "own")
    assert (mistake.value.line, mistake.value.column) == (2, 10)
    with pytest.raises(parsedb.NotFoundError, match=r"known grammars are .*python"):
        db.grammar("pyton")
    with pytest.raises(parsedb.NotFoundError):
        db.tree("0" * 64)
    with pytest.raises(FileNotFoundError):
        db.parse_file("absent.py")
    with pytest.raises(parsedb.NotTextError):
        db.parse(b"\xff\xfe\x00", "json")
    with pytest.raises(parsedb.InvalidError, match=r"query:1:2: .*Array"):
        Query(tree.language, "(Aray)")
    with pytest.raises(parsedb.InvalidError, match="is for the grammar"):
        Query(db.load_grammar(SUMS), "(Add) @add").captures(tree.root_node)
    with pytest.raises(parsedb.InvalidError, match="text of 3 bytes"):
        tree.replace(-1, 9, "")
    with pytest.raises(parsedb.LimitError):
        db.load_grammar(" " * (2 << 20))
    with pytest.raises(TypeError):
        db.parse(3, "json")  # type: ignore[arg-type]
    Path("file").touch()
    with pytest.raises(parsedb.StoreError):
        Database("file")


def test_a_tree_outlives_its_database_and_the_store_keeps_it() -> None:
    with Database() as db:
        tree = db.parse("[1, 2]", "json")
    assert tree.work.lexed_bytes > 0 and tree.root_node.type == "Array"
    with pytest.raises(parsedb.InvalidError, match="closed"):
        db.parse("1", "json")
    with Database("store") as again:
        assert again.parse("[1, 2]", "json").work.lexed_bytes == 0
        assert again.tree(tree.hash).format() == tree.format()
