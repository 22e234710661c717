from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import pytest

import parsedb
from parsedb import ModificationType, Repository


@pytest.mark.parametrize(
    ("arguments", "days"),
    [
        ({}, [1, 2, 4, 5, 6]),
        ({"order": "reverse", "max_count": 2}, [6, 5]),
        ({"single": "v4"}, [4]),
        ({"from_tag": "v2", "to_commit": "v5"}, [2, 4, 5]),
        ({"from_commit": "v1", "to_tag": "v2"}, [1, 2]),
        ({"revisions": ["v4..v6"]}, [5, 6]),
        ({"since": datetime(2024, 5, 2, 10), "to": "2024-05-04 12:00:00 +0200"}, [2, 4]),
        ({"only_authors": ["A. Author"]}, [1, 4, 6]),
        ({"only_modifications_with_file_types": [".json"]}, [2, 5]),
        ({"filepath": "settings.py"}, [1, 2, 4, 5, 6]),
        ({"symbol": "store", "follow": True}, [2, 5]),
        ({"pattern": "eval($A)"}, [1, 4]),
        ({"grammar": "json"}, [2, 5]),
    ],
)
def test_a_selection(db: parsedb.Database, repo: Path, arguments: dict[str, Any], days: list[int]) -> None:
    assert [commit.author_date.day for commit in Repository(repo, db=db, **arguments).traverse_commits()] == days


def test_commits_have_pydrillers_names(repo: Path) -> None:
    first, second, third, fourth, last = Repository(repo).traverse_commits()
    assert (second.parents, second.author.name, second.merge) == ([first.hash], "Ax Author", False)
    assert (second.author_date.hour, second.author_date.utcoffset()) == (12, timedelta(hours=2))
    broken, app = second.modified_files
    assert (broken.change_type, broken.old_path, broken.errors[0].line) == (ModificationType.ADD, None, 1)
    assert [(own.status, own.name, own.start_line, own.end_line) for own in app.changed_methods] == [
        ("added", "save", 6, 8)
    ]
    assert [[own.name for own in methods] for methods in (app.methods_before, app.methods)] == [
        ["load"],
        ["load", "save"],
    ]
    assert third.modified_files[0].source_code_before == app.source_code
    assert (fourth.modified_files[0].new_path, fourth.modified_files[0].tree) == (None, None)
    [moved] = last.modified_files
    assert (moved.change_type, moved.old_path, moved.filename) == (ModificationType.RENAME, "app.py", "settings.py")
    assert moved.source_code == (repo / "settings.py").read_text()


def test_rows_and_a_diff(db: parsedb.Database, repo: Path) -> None:
    rows = Repository(repo, single="v5", paths=["*.py"], db=db).rows()
    assert [(row.status, row.name, row.linked_name) for row in rows] == [
        ("added", "store", "save"),
        ("removed", "save", "store"),
    ]
    [file] = Repository(repo, db=db).diff("v1", "v5")
    assert [(own.status, own.name) for own in file.declarations] == [("changed", "load"), ("added", "store")]


def test_mistakes(db: parsedb.Database, repo: Path) -> None:
    with pytest.raises(parsedb.RepositoryError):
        next(Repository("absent", db=db).traverse_commits())
    with pytest.raises(parsedb.RepositoryError, match="v9"):
        next(Repository(repo, to_tag="v9", db=db).rows())
    with pytest.raises(parsedb.InvalidError, match="is no date"):
        next(Repository(repo, since="whenever", db=db).rows())
    with pytest.raises(parsedb.InvalidError, match="pattern and query"):
        Repository(repo, pattern="a", query="(_)", db=db)
