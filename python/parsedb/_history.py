"""Git histories under PyDriller's names."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from enum import Enum
from typing import Any, Literal

from parsedb._database import Database, Grammar, StrPath, Tree
from parsedb._errors import InvalidError
from parsedb._records import ChangedMatch, Declaration, Developer, Link, MatchRow, OutlineEntry, Problem, Row

_METHODS = frozenset({"function", "method", "constructor"})


class ModificationType(Enum):
    """The values are PyDriller's."""

    ADD = 1
    RENAME = 3
    DELETE = 4
    MODIFY = 5


_CHANGES = {
    "added": ModificationType.ADD,
    "renamed": ModificationType.RENAME,
    "removed": ModificationType.DELETE,
    "changed": ModificationType.MODIFY,
}


@dataclass(frozen=True)
class ModifiedFile:
    """One file of one commit. `skipped` says why it was not parsed, if it was not."""

    old_path: str | None
    new_path: str | None
    change_type: ModificationType
    declarations: list[Declaration]
    matches: list[ChangedMatch]
    errors: list[Problem]
    skipped: str | None
    version: str | None
    old_version: str | None
    _db: Database = field(repr=False, compare=False)

    @property
    def path(self) -> str:
        """The new path, or the old one if it was deleted."""
        return self.new_path or self.old_path or ""

    @property
    def filename(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def changed_methods(self) -> list[Declaration]:
        """The functions, methods and constructors among `declarations`."""
        return [own for own in self.declarations if own.kind in _METHODS]

    @property
    def tree(self) -> Tree | None:
        """This and the properties below read the text from the store."""
        return None if self.version is None else self._db.tree(self.version)

    @property
    def tree_before(self) -> Tree | None:
        return None if self.old_version is None else self._db.tree(self.old_version)

    @property
    def source_code(self) -> str | None:
        return _source_code(self.tree)

    @property
    def source_code_before(self) -> str | None:
        return _source_code(self.tree_before)

    @property
    def methods(self) -> list[OutlineEntry]:
        return _methods(self.tree)

    @property
    def methods_before(self) -> list[OutlineEntry]:
        return _methods(self.tree_before)


def _source_code(tree: Tree | None) -> str | None:
    return None if tree is None else tree.text.decode("utf-8", "replace")


def _methods(tree: Tree | None) -> list[OutlineEntry]:
    return [] if tree is None else [own for own in tree.outline() if own.kind in _METHODS]


@dataclass(frozen=True)
class Commit:
    """A commit that changed files which have a grammar. `subject` is the first paragraph of its message."""

    hash: str
    parents: list[str]
    subject: str
    author: Developer
    author_date: datetime
    committer: Developer
    committer_date: datetime
    modified_files: list[ModifiedFile]
    is_shallow: bool

    @property
    def merge(self) -> bool:
        return len(self.parents) > 1


class Repository:
    """A selection of a local git repository's history. It is never written to.

    The arguments up to `order` are PyDriller's. A date may also be a string in any of git's forms. The others are those
    of `parsedb history`: `revisions` and `paths` are git's revisions and pathspecs, and `symbol`, `pattern` and `query`
    keep only the commits that changed a declaration or a match. `db` is by default the command's store.
    """

    def __init__(
        self,
        path_to_repo: StrPath,
        *,
        single: str | None = None,
        since: datetime | str | None = None,
        to: datetime | str | None = None,
        from_commit: str | None = None,
        to_commit: str | None = None,
        from_tag: str | None = None,
        to_tag: str | None = None,
        include_refs: bool = False,
        only_in_branch: str | None = None,
        only_no_merge: bool = False,
        only_authors: Sequence[str] = (),
        only_modifications_with_file_types: Sequence[str] = (),
        filepath: str | None = None,
        order: Literal["reverse"] | None = None,
        revisions: Sequence[str] = (),
        paths: Sequence[str] = (),
        first_parent: bool = False,
        max_count: int | None = None,
        symbol: str | None = None,
        follow: bool = False,
        pattern: str | None = None,
        query: str | None = None,
        grammar: StrPath | Grammar | None = None,
        db: Database | None = None,
    ) -> None:
        if order not in (None, "reverse"):
            raise InvalidError(f'order is {order!r}, and must be None for the oldest commit first, or "reverse"')
        _at_most_one(pattern=pattern, query=query)
        _at_most_one(single=single, from_commit=from_commit, from_tag=from_tag)
        _at_most_one(single=single, to_commit=to_commit, to_tag=to_tag)
        first, last = single or from_commit or from_tag, single or to_commit or to_tag or only_in_branch
        ends = ([last or "HEAD", f"{first}^!"] if first else [last] if last else []) + _strings(revisions)
        types = [f"*{suffix}" for suffix in _strings(only_modifications_with_file_types)]
        self._db = Database() if db is None else db
        self._grammar = None if grammar is None else self._db.grammar(grammar)
        self._only_no_merge = only_no_merge
        self._selection = {
            "repository": os.path.abspath(os.path.expanduser(path_to_repo)),
            "revisions": ends,
            "pathspecs": [*_strings(paths), *types, *([f":(literal){filepath}"] if filepath else [])],
            "symbol": symbol,
        }
        self._log = {
            "all": include_refs,
            "first_parent": first_parent,
            "since": _date(since),
            "until": _date(to),
            "authors": ["^" + re.sub(r"[][\\.*^$]", r"\\\g<0>", name) + " <" for name in _strings(only_authors)],
            "max_count": max_count,
            "reverse": order is None,
            "follow": follow or (bool(filepath) and pattern is None and query is None),
            "pattern": pattern,
            "query": query,
        }

    def traverse_commits(self) -> Iterator[Commit]:
        """The next commits are read on other threads while the loop has this one."""
        for batch in self._db._handle.history(self._selected(), self._log):
            for own in batch:
                if self._only_no_merge and len(own["parents"]) > 1:
                    continue
                for role in ("author", "committer"):
                    own[role], own[f"{role}_date"] = Developer(*own[role]), _datetime(*own[f"{role}_date"])
                own["modified_files"] = [self._file(file) for file in own["modified_files"]]
                yield Commit(**own)

    def rows(self) -> Iterator[Row]:
        """One row for each declaration that each commit added, removed or changed."""
        for head, file in self._files():
            for own in file.declarations:
                linked = (own.link.path, own.link.long_name) if own.link else (None, None)
                yield Row._make((*head, file.path, *own[:6], *linked))

    def match_rows(self) -> Iterator[MatchRow]:
        """One row for each match of `pattern` or `query` that each commit added or removed."""
        if self._log["pattern"] is None and self._log["query"] is None:
            raise InvalidError("there is nothing to match: give the Repository a pattern or a query")
        return (MatchRow(*head, file.path, *own) for head, file in self._files() for own in file.matches)

    def diff(self, old: str = "HEAD", new: str | None = None) -> list[ModifiedFile]:
        """The net change between two revisions, or from one to the work tree, in the selected files and symbol."""
        selection = self._selected() | {"revisions": [old] if new is None else [old, new]}
        return [self._file(file) for file in self._db._handle.diff(selection)]

    def _selected(self) -> dict[str, object]:
        return {**self._selection, "grammar": self._grammar and self._grammar._handle}

    def _files(self) -> Iterator[tuple[tuple[str, datetime, str, str, str], ModifiedFile]]:
        for commit in self.traverse_commits():
            head = (commit.hash, commit.author_date.astimezone(timezone.utc), *commit.author, commit.subject)
            yield from ((head, file) for file in commit.modified_files)

    def _file(self, own: dict[str, Any]) -> ModifiedFile:
        change = _CHANGES.get(own["status"], ModificationType.MODIFY)
        for declaration in own["declarations"]:
            declaration["link"] = declaration["link"] and Link(*declaration["link"])
        return ModifiedFile(
            old_path=None if change is ModificationType.ADD else own["old_path"] or own["path"],
            new_path=None if change is ModificationType.DELETE else own["path"],
            change_type=change,
            declarations=[Declaration(**declaration) for declaration in own["declarations"]],
            matches=[ChangedMatch(*match) for match in own["matches"]],
            errors=[Problem(*error) for error in own["errors"]],
            skipped=own["skipped"],
            version=own["version"],
            old_version=own["old_version"],
            _db=self._db,
        )


def _at_most_one(**arguments: object) -> None:
    given = [name for name, value in arguments.items() if value is not None]
    if len(given) > 1:
        raise InvalidError(f"{given[0]} and {given[1]} cannot both be given")


def _strings(some: Sequence[str] | None) -> list[str]:
    """A lone string is a sequence of letters, which nobody means."""
    return [some] if isinstance(some, str) else list(some or ())


def _date(date: datetime | str | None) -> str | None:
    """As in PyDriller, a time without a zone is in UTC."""
    if not isinstance(date, datetime):
        return date
    return f"@{max(0, int(date.replace(tzinfo=date.tzinfo or timezone.utc).timestamp()))} +0000"


def _datetime(seconds: int, offset: int) -> datetime:
    """git stores any numbers. A zone that Python lacks becomes UTC, and such a time the start of 1970."""
    zone = timezone(timedelta(seconds=offset)) if abs(offset) < 86_400 else timezone.utc
    return datetime.fromtimestamp(seconds if -(2**35) < seconds < 2**37 else 0, zone)
