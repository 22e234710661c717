"""Plain results. They are named tuples, so `pandas.DataFrame` takes their fields for its columns.

A `line` or `column` counts from 1, and a column counts characters, as in the command's output. Only a `Point` differs.
"""

from datetime import datetime
from typing import Literal, NamedTuple

Status = Literal["added", "removed", "changed"]


class Point(NamedTuple):
    """As in tree-sitter, both count from 0, and the column counts bytes."""

    row: int
    column: int


class Fix(NamedTuple):
    """An edit that mends a syntax error."""

    title: str
    start_byte: int
    end_byte: int
    text: str


class Diagnostic(NamedTuple):
    """A syntax error."""

    message: str
    line: int
    column: int
    start_byte: int
    end_byte: int
    found: str
    expected: list[str]
    fix: Fix | None


class Work(NamedTuple):
    """What a parse had to do."""

    lexed_bytes: int
    fragments_computed: int
    fragments_reused: int
    repairs_computed: int


class OutlineEntry(NamedTuple):
    """A declaration. Its parent is the last entry before it that is less deep."""

    kind: str
    name: str
    depth: int
    start_line: int
    end_line: int
    start_byte: int
    end_byte: int
    owner: str | None
    signature: str | None


class NodeType(NamedTuple):
    """A label of a grammar, or a kind of token, which has no category."""

    kind_id: int
    type: str
    category: str | None
    fields: list[str]


class Match(NamedTuple):
    """A place where a pattern matches, with the text of each metavariable."""

    text: str
    line: int
    column: int
    start_byte: int
    end_byte: int
    captures: dict[str, str]


class Developer(NamedTuple):
    name: str
    email: str


class Link(NamedTuple):
    """The other end of a rename or a move. `similarity` is a percentage."""

    path: str
    long_name: str
    line: int
    renamed: bool
    moved: bool
    similarity: int


class Declaration(NamedTuple):
    """One that a commit added, removed or changed. The lines of a removed one are those of the old text."""

    status: Status
    kind: str
    name: str
    long_name: str
    start_line: int
    end_line: int
    link: Link | None
    patch: str | None


class Problem(NamedTuple):
    """A syntax error in a file of a commit."""

    message: str
    line: int
    column: int


class ChangedMatch(NamedTuple):
    """A match that a commit added or removed."""

    status: Status
    text: str
    line: int
    column: int


class Row(NamedTuple):
    """One changed declaration of one commit. `date` is the author's, in UTC, so that a column has one time zone."""

    commit: str
    date: datetime
    author: str
    email: str
    subject: str
    path: str
    status: Status
    kind: str
    name: str
    long_name: str
    start_line: int
    end_line: int
    linked_path: str | None
    linked_name: str | None


class MatchRow(NamedTuple):
    """One added or removed match of one commit."""

    commit: str
    date: datetime
    author: str
    email: str
    subject: str
    path: str
    status: Status
    text: str
    line: int
    column: int
