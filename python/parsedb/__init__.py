"""A persistent incremental parse database, with py-tree-sitter's nodes and queries and PyDriller's commits."""

import pkgutil

from parsedb._database import Database, Grammar, Parser, Tree
from parsedb._errors import (
    Error,
    GrammarError,
    InvalidError,
    LimitError,
    NotFoundError,
    NotTextError,
    RepositoryError,
    StoreError,
)
from parsedb._history import Commit, ModificationType, ModifiedFile, Repository
from parsedb._native import VERSION, Node, TreeCursor
from parsedb._records import (
    ChangedMatch,
    Declaration,
    Developer,
    Diagnostic,
    Fix,
    Link,
    Match,
    MatchRow,
    NodeType,
    OutlineEntry,
    Point,
    Problem,
    Row,
    Work,
)
from parsedb._search import Pattern, Query, QueryCursor

__version__ = VERSION
# The code that protoc generates for the gRPC protocol is `parsedb.v1`, and lives in a folder of the user's.
__path__ = pkgutil.extend_path(__path__, __name__)

__all__ = [
    "ChangedMatch",
    "Commit",
    "Database",
    "Declaration",
    "Developer",
    "Diagnostic",
    "Error",
    "Fix",
    "Grammar",
    "GrammarError",
    "InvalidError",
    "LimitError",
    "Link",
    "Match",
    "MatchRow",
    "ModificationType",
    "ModifiedFile",
    "Node",
    "NodeType",
    "NotFoundError",
    "NotTextError",
    "OutlineEntry",
    "Parser",
    "Pattern",
    "Point",
    "Problem",
    "Query",
    "QueryCursor",
    "Repository",
    "RepositoryError",
    "Row",
    "StoreError",
    "Tree",
    "TreeCursor",
    "Work",
]
