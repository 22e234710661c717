"""Queries in tree-sitter's syntax, and patterns that are written as code."""

from typing import ClassVar

from parsedb import _native
from parsedb._database import Grammar, Tree
from parsedb._native import Node
from parsedb._process import PerProcess
from parsedb._records import Match


class _Search(PerProcess[_native.Search]):
    _IS_PATTERN: ClassVar[bool]

    def __init__(self, language: Grammar, source: str) -> None:
        self.language = language
        self.source = source
        self._adopt(self._make())

    def _make(self) -> _native.Search:
        return _native.Search(self.language._handle, self.source, self._IS_PATTERN)

    @property
    def capture_names(self) -> list[str]:
        """Without their `@` or `$`."""
        return self._handle.capture_names

    def find(self, tree: Tree) -> list[Match]:
        """Each match as a row of text and places. A store that has seen this search and this text reads no tree."""
        return [Match(*own[:5], dict(own[5])) for own in self._handle.find(tree._handle)]

    def rewrite(self, tree: Tree, template: str) -> bytes:
        """The tree's text with each match replaced by the template, in which `$NAME` is a capture."""
        return self._handle.rewrite(tree._handle, template)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.language.name} {self.source!r}>"


class Pattern(_Search):
    """Code in which `$A` is one node, `$$$A` a sequence and `$_` anything. A mistake is an `InvalidError`."""

    _IS_PATTERN = True


class Query(_Search):
    """S-expressions over a grammar's labels and fields. A mistake is an `InvalidError`."""

    _IS_PATTERN = False

    def matches(self, node: Node) -> list[tuple[int, dict[str, list[Node]]]]:
        """See `QueryCursor.matches`."""
        return QueryCursor(self).matches(node)

    def captures(self, node: Node) -> dict[str, list[Node]]:
        """See `QueryCursor.captures`."""
        return QueryCursor(self).captures(node)


class QueryCursor:
    """Runs a query, as in py-tree-sitter. Whatever the node, the whole text is searched, and a store keeps that."""

    def __init__(self, query: Query) -> None:
        self._query = query
        self._bytes = (0, 0xFFFF_FFFF)

    def set_byte_range(self, start: int, end: int) -> "QueryCursor":
        """Keeps only the matches that overlap these bytes."""
        self._bytes = (start, end)
        return self

    def matches(self, node: Node) -> list[tuple[int, dict[str, list[Node]]]]:
        """Each match within the node, as the index of its pattern and its captures."""
        return self._query._handle.matches(node, *self._bytes)

    def captures(self, node: Node) -> dict[str, list[Node]]:
        """The nodes of each capture within the node, in the order of the text."""
        return self._query._handle.captures(node, *self._bytes)
