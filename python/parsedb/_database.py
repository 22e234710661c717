"""Databases, grammars and trees."""

from __future__ import annotations

import logging
import os
import sys
import weakref
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from parsedb import _native
from parsedb._errors import Error, InvalidError, NotFoundError
from parsedb._native import Node, TreeCursor
from parsedb._process import PerProcess
from parsedb._records import Diagnostic, Fix, NodeType, OutlineEntry, Work

StrPath = str | os.PathLike[str]
Source = str | bytes | bytearray | memoryview


def _encoded(source: Source) -> bytes:
    if isinstance(source, str):
        return source.encode("utf-8", "surrogateescape")
    return source if isinstance(source, bytes) else memoryview(source).tobytes()


def _read(path: StrPath) -> bytes:
    """One byte past the limit is enough for a refusal, and a device may never end."""
    with open(path, "rb") as file:
        return file.read(min(os.fstat(file.fileno()).st_size or _native.MAX_TEXT_BYTES, _native.MAX_TEXT_BYTES) + 1)


class _Settings(NamedTuple):
    store: str | None
    threads: int
    memory_budget: int | None
    store_budget: int | None
    remote: str | None
    remote_read_only: bool


class Database(PerProcess[_native.Database]):
    """Parses texts, and remembers the work. Any number of threads and processes may use one.

    `store` is a folder, or True for that of the command, or None to work in memory. Budgets are in bytes.
    `remote` is `s3://BUCKET/PREFIX` or `file:///FOLDER`. With 0 `threads`, a large job takes one for each core.
    """

    def __init__(
        self,
        store: StrPath | bool | None = True,
        *,
        threads: int = 0,
        memory_budget: int | None = None,
        store_budget: int | None = None,
        remote: str | None = None,
        remote_read_only: bool = False,
    ) -> None:
        if not 0 <= threads <= 1024:
            raise InvalidError(f"threads is {threads}, and must be from 0 to 1024")
        if store == "":
            raise InvalidError("the store's path is empty; pass None to work in memory")
        folder = _native.default_store() if store is True else store or None
        path = None if folder is None else os.path.abspath(os.path.expanduser(folder))
        self._settings = _Settings(path, threads, memory_budget, store_budget, remote, remote_read_only)
        self._token, self._is_closed = os.urandom(16), False
        self._adopt(self._make())
        _DATABASES[self._token] = self

    def _make(self) -> _native.Database:
        if self._is_closed:
            raise InvalidError("the database is closed")
        native = _native.Database(*self._settings)
        self._grammars: dict[str, _native.Grammar] = {}
        self._at_exit = weakref.finalize(self, _flush_last, native, os.getpid())
        if util := sys.modules.get("multiprocessing.util"):
            # A worker of multiprocessing ends without running `atexit`, but runs these.
            util.Finalize(None, self._at_exit, exitpriority=0)
        return native

    def __reduce__(self) -> tuple[Any, ...]:
        return _shared, (self._token, self._settings)

    def __enter__(self) -> Database:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Database store={self._settings.store!r}>"

    @property
    def store(self) -> Path | None:
        return None if self._settings.store is None else Path(self._settings.store)

    def flush(self) -> None:
        """Returns once all the work so far is on the disk. It also gets there by itself, and on exit."""
        self._handle.flush()

    def close(self) -> None:
        """Flushes, and lets go of the store. Trees that were parsed before can still be read."""
        is_open, self._is_closed, self._process = self._process == os.getpid(), True, None
        if is_open:
            self._at_exit.detach()
            self._grammars.clear()
            vars(self).pop("_made").flush()

    def grammar_names(self) -> list[str]:
        """The bundled and registered grammars."""
        return self._handle.grammar_names()

    def grammar(self, name_or_path: StrPath | Grammar, *, entry: str | None = None) -> Grammar:
        """As `--grammar`: a known name such as "python", or else the path of a grammar's file.

        With an `entry`, it reads a text as that category, such as "Exp".
        """
        if entry is not None:
            return Grammar(self, self._handle.with_entry(self.grammar(name_or_path)._handle, entry))
        if isinstance(name_or_path, Grammar):
            own = name_or_path
            return own if own.database is self else self.load_grammar(own.source, own.name)
        if isinstance(name_or_path, str) and "/" not in name_or_path:
            try:
                return self._known(name_or_path)
            except NotFoundError as error:
                if not os.path.exists(name_or_path):
                    known = ", ".join(self.grammar_names())
                    raise NotFoundError(f"{error}, and there is no such file; the known grammars are {known}") from None
        return Grammar(self, self._handle.read_grammar(name_or_path))

    def load_grammar(self, source: Source, name: str = "<source>") -> Grammar:
        """Compiles a grammar from its source, which shows its notation. `name` appears in messages."""
        return Grammar(self, self._handle.load_grammar(name, _encoded(source)))

    def _known(self, name: str, source: str | None = None, key: str | None = None) -> Grammar:
        native, key = self._handle, key or name
        if key not in self._grammars:
            self._grammars[key] = native.grammar(name) if source is None else native.load_grammar(name, source.encode())
        return Grammar(self, self._grammars[key])

    def grammar_for(self, path: StrPath, source: Source = b"") -> Grammar | None:
        """The grammar that the command would choose, by a file's name and text and its project's settings."""
        chosen = self._handle.grammar_for(path, _encoded(source))
        return None if chosen is None else Grammar(self, chosen)

    def parse(self, source: Source, grammar: StrPath | Grammar) -> Tree:
        """Syntax errors raise nothing: they are the tree's `diagnostics`."""
        own = self.grammar(grammar)
        return Tree(own, self._handle.parse(own._handle, _encoded(source)))

    def parse_file(self, path: StrPath, grammar: StrPath | Grammar | None = None) -> Tree:
        """Reads and parses a file, by default with its own grammar."""
        source = _read(path)
        chosen = grammar or self.grammar_for(path, source)
        if chosen is None:
            raise NotFoundError(f"no grammar is known for {os.fspath(path)}; name one")
        return self.parse(source, chosen)

    def tree(self, version: str) -> Tree:
        """A text that was parsed before, by its `Tree.hash`. Without a store, only recent ones are found."""
        grammar, made = self._handle.version(version)
        return Tree(Grammar(self, grammar), made)


_DATABASES: weakref.WeakValueDictionary[bytes, Database] = weakref.WeakValueDictionary()
_RECEIVED: list[Database] = []


def _shared(token: bytes, settings: _Settings) -> Database:
    """A worker opens a database once, however many of its tasks bring it."""
    db = _DATABASES.get(token)
    if db is None:
        db = _DATABASES[token] = Database.__new__(Database)
        db._settings, db._token, db._is_closed = settings, token, False
        _RECEIVED.append(db)
    return db


def _flush_last(native: _native.Database, process: int) -> None:
    try:
        if process == os.getpid():
            native.flush()
    except Error as error:
        logging.getLogger("parsedb").warning("this run's work was not stored: %s", error)


class Grammar(PerProcess[_native.Grammar]):
    """A compiled grammar, from `Database.grammar`. It is what py-tree-sitter calls a `Language`."""

    def __init__(self, database: Database, made: _native.Grammar) -> None:
        self.database = database
        self.name = made.name
        self._adopt(made)

    def _make(self) -> _native.Grammar:
        return self.database._known(self.name, self.source, f"{self.name} {self.hash}")._handle

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"source": self.source, "hash": self.hash}

    @cached_property
    def source(self) -> str:
        return self._made.source

    @cached_property
    def hash(self) -> str:
        return self._made.hash

    @property
    def notice(self) -> str | None:
        """What of its source has no effect: the predicates and actions of an ANTLR grammar."""
        return self._handle.notice

    def node_types(self) -> list[NodeType]:
        """The labels and the kinds of token that its trees can have."""
        return [NodeType(*own) for own in self._handle.node_types()]

    def __repr__(self) -> str:
        return f"<Grammar {self.name}>"


class Parser:
    """Parses with one grammar, as in py-tree-sitter."""

    def __init__(self, language: Grammar) -> None:
        if not isinstance(language, Grammar):
            raise TypeError(f"a Parser takes a grammar from Database.grammar, not {type(language).__name__}")
        self.language = language

    def parse(self, source: Source, old_tree: Tree | None = None) -> Tree:
        """`old_tree` is not needed, nor any account of the edit: what is unchanged is found by its content."""
        return self.language.database.parse(source, self.language)


class Tree(PerProcess[_native.Version]):
    """A parsed text. It never changes, and its nodes are made only when one is asked for."""

    def __init__(self, language: Grammar, made: _native.Version) -> None:
        self.language = language
        self._adopt(made)

    def _make(self) -> _native.Version:
        return self.language.database._handle.parse(self.language._handle, self.text)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"text": self.text}

    @cached_property
    def text(self) -> bytes:
        """UTF-16 input has become UTF-8, and all offsets refer to that."""
        return self._made.text

    @property
    def hash(self) -> str:
        """The name of this grammar and these bytes together, the same in every run."""
        return self._handle.hash

    @property
    def root_node(self) -> Node:
        return self._handle.root()

    def walk(self) -> TreeCursor:
        return self.root_node.walk()

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """The syntax errors. The tree is whole all the same."""
        return [Diagnostic(*own[:7], own[7] and Fix(*own[7])) for own in self._handle.diagnostics()]

    @property
    def work(self) -> Work:
        return Work(*self._handle.work)

    def replace(self, start_byte: int, end_byte: int, text: Source) -> Tree:
        """The tree of this text with some bytes replaced, at a cost that follows the edit."""
        made = self.language.database._handle.replace(self._handle, start_byte, end_byte, _encoded(text))
        return Tree(self.language, made)

    def outline(self) -> list[OutlineEntry]:
        return [OutlineEntry(*own) for own in self._handle.outline()]

    def format(self, format: str = "sexp", *, fields: bool = False) -> str:
        """What `parsedb parse --format` prints, such as "sexp" or "json"."""
        return self._handle.format(format, fields)

    def __repr__(self) -> str:
        return f"<Tree {self.language.name} {self.hash[:12]}>"
