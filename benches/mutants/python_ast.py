"""What Python's own parser makes of files, as lines of `PATH<tab>FACT`.

Usage: python_ast.py refused|outline|nesting FILE...
"""

import ast
import itertools
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

OPERATORS = (
    ast.Attribute,
    ast.Await,
    ast.BinOp,
    ast.BoolOp,
    ast.Call,
    ast.Compare,
    ast.IfExp,
    ast.Lambda,
    ast.NamedExpr,
    ast.Subscript,
    ast.UnaryOp,
)


def targets(node: ast.expr) -> Iterator[ast.Name]:
    if isinstance(node, ast.Name):
        yield node
    elif isinstance(node, ast.Starred):
        yield from targets(node.value)
    elif isinstance(node, (ast.Tuple, ast.List)):
        for element in node.elts:
            yield from targets(element)


def outline(node: ast.AST, depth: int) -> Iterator[str]:
    """Classes, functions and assigned names, outside functions."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, (ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)):
            yield f"{depth} {child.name} {child.lineno}"
            if isinstance(child, ast.ClassDef):
                yield from outline(child, depth + 1)
        elif isinstance(child, (ast.Assign, ast.AnnAssign)):
            assigned = child.targets if isinstance(child, ast.Assign) else [child.target]
            for name in itertools.chain.from_iterable(map(targets, assigned)):
                yield f"{depth} {name.id} {name.lineno}"
        elif not isinstance(child, ast.expr):
            yield from outline(child, depth)


def nesting(tree: ast.AST, source: bytes) -> Iterator[str]:
    """The kind and the bytes of each operator node. In f-strings, the places are right from Python 3.12 on."""
    starts = [0, *itertools.accumulate(map(len, source.splitlines(keepends=True)))]
    stack = [tree]
    while stack:
        node = stack.pop()
        if isinstance(node, OPERATORS) and node.end_lineno and node.end_col_offset:
            start = starts[node.lineno - 1] + node.col_offset
            end = starts[node.end_lineno - 1] + node.end_col_offset
            yield f"{type(node).__name__} {start}..{end}"
        stack.extend(ast.iter_child_nodes(node))


def facts(question: str, source: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        yield "refused"
        return
    if question == "outline":
        yield from outline(tree, 0)
    elif question == "nesting":
        yield from nesting(tree, source)


def main() -> None:
    warnings.simplefilter("ignore")
    for path in sys.argv[2:]:
        for fact in facts(sys.argv[1], Path(path).read_bytes()):
            print(f"{path}\t{fact}")


if __name__ == "__main__":
    main()
