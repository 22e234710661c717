"""Times the Python package beside py-tree-sitter and PyDriller, in one run and on one thread each.

Usage: peers.py trees FOLDER...   each folder is named after a language, and has files of it
       peers.py history REPO
"""

import importlib
import itertools
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import ParamSpec, Protocol, TypeVar

import pydriller
import tree_sitter

import parsedb

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# For each language: the extensions, and the calls in parsedb's grammar and in tree-sitter's. JSON has members instead.
LANGUAGES = {
    "c": (".c .h", "(Call function: (_) @it)", "(call_expression function: (_) @it)"),
    "cpp": (".cc .cpp .h", "(FunctionCall function: (_) @it)", "(call_expression function: (_) @it)"),
    "go": (".go", "(Call function: (_) @it)", "(call_expression function: (_) @it)"),
    "java": (".java", "(MethodInvocation name: (_) @it)", "(method_invocation name: (_) @it)"),
    "javascript": (".js", "(CallExpression function: (_) @it)", "(call_expression function: (_) @it)"),
    "json": (".json", "(Member key: (_) @it)", "(pair key: (_) @it)"),
    "python": (".py", "(Call function: (_) @it)", "(call function: (_) @it)"),
    "rust": (
        ".rs",
        "(CallExpression function: (_) @it) (MethodCallExpression field: (_) @it)",
        "(call_expression function: (_) @it)",
    ),
    "typescript": (".ts", "(CallExpression function: (_) @it)", "(call_expression function: (_) @it)"),
}
# The sides take turns in so many parts of the files, so that a machine which drifts is fair to both.
PARTS = 8


class Node(Protocol):
    @property
    def type(self) -> str: ...
    @property
    def children(self) -> Sequence["Node"]: ...


class Cursor(Protocol):
    @property
    def node(self) -> Node | None: ...
    def goto_first_child(self) -> bool: ...
    def goto_next_sibling(self) -> bool: ...
    def goto_parent(self) -> bool: ...


def by_cursor(cursor: Cursor) -> int:
    count = 0
    while True:
        node = cursor.node
        count += node is not None and bool(node.type)
        if not cursor.goto_first_child():
            while not cursor.goto_next_sibling():
                if not cursor.goto_parent():
                    return count


def by_children(root: Node) -> int:
    count, stack = 0, [root]
    while stack:
        node = stack.pop()
        count += bool(node.type)
        stack.extend(node.children)
    return count


class Stopwatch:
    """Adds up the wall time and the processor time, which counts all threads and child processes."""

    def __init__(self) -> None:
        self.wall = self.processor = 0.0

    def run(self, job: Callable[Arguments, Result], *args: Arguments.args, **named: Arguments.kwargs) -> Result:
        def processor() -> float:
            return time.process_time() + os.times().children_user + os.times().children_system

        wall, used = time.perf_counter(), processor()
        result = job(*args, **named)
        self.wall += time.perf_counter() - wall
        self.processor += processor() - used
        return result

    def against(self, peer: "Stopwatch") -> str:
        ratios = f"processor {peer.processor / self.processor:6.1f}x, wall {peer.wall / self.wall:6.1f}x"
        return f"{ratios}; {self.processor:.2f} s / {peer.processor:.2f} s"


Side = Callable[[bytes], int]


def race(
    texts: list[bytes], open_db: Callable[[], parsedb.Database], ours: Callable[[parsedb.Database], Side], theirs: Side
) -> str:
    """Our time includes opening the database, loading the grammar and closing."""
    watches, counts = [Stopwatch(), Stopwatch()], [0, 0]
    db = watches[0].run(open_db)
    sides = [watches[0].run(ours, db), theirs]
    for part, index in itertools.product(range(PARTS), range(2)):
        counts[index] += sum(watches[index].run(list, map(sides[index], texts[part::PARTS])))
    watches[0].run(db.close)
    return f"{watches[0].against(watches[1])}; found {counts[0]} / {counts[1]}"


def readable(paths: Iterable[Path], language: str, store: str) -> list[bytes]:
    """Leaves out what parsedb refuses, such as binary files, and warms the store with the trees of the rest."""
    texts = []
    with parsedb.Database(store) as db:
        for path in paths:
            try:
                text = path.read_bytes()
                db.parse(text, language).walk()
                texts.append(text)
            except parsedb.Error as error:
                print(f"left out {path}: {error}")
    return texts


def trees(folder: Path, store: str) -> None:
    name = folder.name
    extensions, own_query, their_query = LANGUAGES[name]
    module = importlib.import_module(f"tree_sitter_{name}")
    language = tree_sitter.Language(module.language_typescript() if name == "typescript" else module.language())
    parser, cursor = tree_sitter.Parser(language), tree_sitter.QueryCursor(tree_sitter.Query(language, their_query))
    texts = readable(
        sorted(path for path in folder.rglob("*") if path.suffix in extensions.split() and path.is_file()), name, store
    )
    if not texts:
        sys.exit(f"{folder} has no file of this language")

    def cold() -> parsedb.Database:
        return parsedb.Database(None, threads=1)

    def warm() -> parsedb.Database:
        return parsedb.Database(store, threads=1)

    def own_cursor(db: parsedb.Database) -> Side:
        own = parsedb.Parser(db.grammar(name))
        return lambda text: by_cursor(own.parse(text).walk())

    def own_children(db: parsedb.Database) -> Side:
        own = parsedb.Parser(db.grammar(name))
        return lambda text: by_children(own.parse(text).root_node)

    def own_captures(db: parsedb.Database) -> Side:
        own, query = parsedb.Parser(db.grammar(name)), parsedb.QueryCursor(parsedb.Query(db.grammar(name), own_query))
        return lambda text: len(query.captures(own.parse(text).root_node).get("it", ()))

    def their_captures(text: bytes) -> int:
        return len(cursor.captures(parser.parse(text).root_node).get("it", ()))

    print(f"{name}: {len(texts)} files, {sum(map(len, texts)) / 1e6:.1f} MB; parsedb / py-tree-sitter")
    print("  cursor, no store  ", race(texts, cold, own_cursor, lambda text: by_cursor(parser.parse(text).walk())))
    print(
        "  children, no store", race(texts, cold, own_children, lambda text: by_children(parser.parse(text).root_node))
    )
    print("  new query, store  ", race(texts, warm, own_captures, their_captures))
    print("  same query again  ", race(texts, warm, own_captures, their_captures), flush=True)


def history(repository: str, store: str) -> None:
    """Both give the changed functions of the Python files of each commit that is no merge."""

    def ours() -> set[tuple[str, str]]:
        with parsedb.Database(store, threads=1) as db:
            walk = parsedb.Repository(repository, only_no_merge=True, only_modifications_with_file_types=[".py"], db=db)
            return {
                (commit.hash, method.name)
                for commit in walk.traverse_commits()
                for file in commit.modified_files
                for method in file.changed_methods
            }

    def theirs() -> set[tuple[str, str]]:
        return {
            (commit.hash, method.name.rpartition(".")[2])
            for commit in pydriller.Repository(repository, only_no_merge=True).traverse_commits()
            for file in commit.modified_files
            if file.filename.endswith(".py")
            for method in file.changed_methods
        }

    first, again, peer = Stopwatch(), Stopwatch(), Stopwatch()
    own, _, other = first.run(ours), again.run(ours), peer.run(theirs)
    print(f"parsedb / PyDriller\n  empty store {first.against(peer)}\n  again       {again.against(peer)}")
    print(f"pairs of a commit and a name: {len(own & other)} both, {len(own - other)} ours, {len(other - own)} theirs")


def main() -> None:
    with tempfile.TemporaryDirectory() as store:
        match sys.argv[1:]:
            case ["history", repository]:
                history(repository, store)
            case ["trees", *folders] if folders and all(Path(folder).name in LANGUAGES for folder in folders):
                for folder in folders:
                    trees(Path(folder), store)
            case _:
                sys.exit(__doc__)


if __name__ == "__main__":
    main()
