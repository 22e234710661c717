import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest

import parsedb


@pytest.fixture(autouse=True)
def _sandbox(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    """Each test works in a folder of its own, which holds the default store."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PARSEDB_STORE", str(tmp_path / "store"))
    monkeypatch.delenv("PARSEDB_REMOTE", raising=False)


@pytest.fixture(scope="session")
def db() -> Iterator[parsedb.Database]:
    """In memory, and shared so that each grammar is compiled once."""
    with parsedb.Database(None) as db:
        yield db


LOAD = "def load(path):\n    with open(path) as file:\n        return eval(file.read())\n"
SAVE = "\n\ndef save(path, value):\n    with open(path, 'w') as file:\n        file.write(repr(value))\n"
SAFE = LOAD.replace("eval(", "ast.literal_eval(")
COMMITS: list[tuple[str, str, dict[str, str | None]]] = [
    ("A. Author", "Read settings", {"app.py": LOAD}),
    ("Ax Author", "Write settings", {"app.py": LOAD + SAVE, "a.json": '{"debug": 1 2}'}),
    ("A. Author", "Describe it", {"README": "Settings\n"}),
    ("A. Author", "Stop running the file", {"app.py": SAFE + SAVE}),
    ("Ax Author", "Rename save", {"app.py": SAFE + SAVE.replace("save", "store"), "a.json": None}),
    ("A. Author", "Rename the module", {"app.py": None, "settings.py": SAFE + SAVE.replace("save", "store")}),
]


@pytest.fixture(scope="session")
def repo(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """Commit N of `COMMITS`, from 1, is tagged vN and made at noon of May N, 2024, two hours east of UTC."""
    folder = tmp_path_factory.mktemp("repo")
    env = {"PATH": os.environ["PATH"], "HOME": str(folder), "GIT_CONFIG_NOSYSTEM": "1"}

    def git(*arguments: str) -> None:
        subprocess.run(["git", *arguments], cwd=folder, env=env, check=True, capture_output=True)

    git("init")
    for day, (name, subject, files) in enumerate(COMMITS, 1):
        for path, text in files.items():
            if text is None:
                (folder / path).unlink()
            else:
                (folder / path).write_text(text)
        for role in ("GIT_AUTHOR", "GIT_COMMITTER"):
            env[f"{role}_NAME"], env[f"{role}_EMAIL"] = name, "a@example.com"
            env[f"{role}_DATE"] = f"2024-05-0{day}T12:00:00+02:00"
        git("add", "--all")
        git("commit", "--message", subject)
        git("tag", f"v{day}")
    return folder
