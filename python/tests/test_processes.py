"""Threads, signals, other processes and the command."""

import json
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

import parsedb
from parsedb import Database, Query, Tree

COMMAND = Path(sys.executable).with_name("parsedb")


def numbers(seed: int, count: int) -> str:
    """Their kinds of token vary, so that no two stretches share a chart."""
    return json.dumps([[True, number, "a", [], None][hash((seed, number)) % 5] for number in range(count)], indent=0)


def count_arrays(query: Query, text: str) -> int:
    return len(query.find(query.language.database.parse(text, query.language)))


def count_nodes(tree: Tree) -> int:
    return len(list(tree.root_node.descendants()))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_share_one_store(method: str) -> None:
    texts = [numbers(seed, 500) for seed in range(6)]
    with Database() as db:
        query, tree = Query(db.grammar("json"), "(Array) @array"), db.parse("[1, 2]", "json")
        with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
            assert list(pool.map(count_arrays, [query] * 6, texts)) == [text.count("[") for text in texts]
            assert pool.submit(count_nodes, tree).result() == count_nodes(tree)
            with pytest.raises(parsedb.GrammarError, match="own:1:"):
                pool.submit(db.load_grammar, "::=", "own").result()
        assert [db.parse(text, "json").work.lexed_bytes for text in texts] == [0] * 6
    assert subprocess.run([COMMAND, "store", "verify"], capture_output=True).returncode == 0


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_uses_and_drops_what_it_inherited() -> None:
    # Past its budget the store evicts, and a large text starts the parser's threads: the child has neither's threads.
    with Database(store_budget=50_000) as db:
        db.parse(numbers(0, 60_000), "json")
    held = [Database(store_budget=50_000).parse(numbers(1, 60_000), "json")]

    def child() -> None:
        tree = held.pop()
        assert tree.replace(1, 1, "[").diagnostics
        assert tree.language.database.parse(numbers(2, 60_000), tree.language).diagnostics == []
        tree.language.database.close()

    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(100)
    assert process.exitcode == 0
    assert pickle.loads(pickle.dumps(held[0])).hash == held[0].hash


@contextmanager
def once_the_gil_is_free(job: Callable[[], object]) -> Iterator[None]:
    """Runs a job on another thread, which gets its turn only if a call lets go of the GIL."""
    started, interval = threading.Event(), sys.getswitchinterval()
    other = threading.Thread(target=lambda: started.wait() and job())
    sys.setswitchinterval(1000)
    try:
        other.start()
        started.set()
        yield
    finally:
        sys.setswitchinterval(interval)
        other.join()


@pytest.mark.parametrize("count", [5_000, 20_000])
def test_another_thread_runs_during_a_parse(db: Database, count: int) -> None:
    text, grammar, done = numbers(3, count), db.grammar("json"), threading.Event()
    with once_the_gil_is_free(done.set):
        assert not done.is_set()
        assert any(db.parse(text + " " * spaces, grammar) and done.is_set() for spaces in range(1000))


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="it watches the process's threads")
def test_ctrl_c_stops_a_parse() -> None:
    db, text = Database(None, threads=1), numbers(4, 2_000_000).encode()
    grammar, threads = db.grammar("json"), set(os.listdir("/proc/self/task"))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), once_the_gil_is_free(lambda: os.kill(os.getpid(), signal.SIGINT)):
            db.parse(text, grammar)
    finally:
        signal.signal(signal.SIGINT, handler)
    while set(os.listdir("/proc/self/task")) - threads:
        time.sleep(0.01)
    # A parse that had run to its end would have left nothing to compute.
    again = db.parse(text, grammar)
    assert again.work.fragments_computed > 0 and again.diagnostics == []


def test_a_warning_of_the_store_is_logged(caplog: pytest.LogCaptureFixture) -> None:
    Path("file").touch()
    with Database(remote=f"file://{Path('file/remote').absolute()}") as db:
        db.parse(numbers(5, 5_000), "json")
    assert "remote" in caplog.text


def test_the_command_shares_the_default_store() -> None:
    Path("a.json").write_text("[1, 2]")
    Path("b.json").write_text("[1 2]")
    subprocess.run(
        [sys.executable, "-c", "import parsedb; db = parsedb.Database(); db.parse_file('a.json')"], check=True
    )
    run = subprocess.run([COMMAND, "check", "--json", "a.json", "b.json"], capture_output=True)
    sound, broken = map(json.loads, run.stdout.splitlines())
    assert (run.returncode, sound["work"]["lexed_bytes"], len(broken["errors"])) == (1, 0, 1)
    version = subprocess.run([sys.executable, "-m", "parsedb", "--version"], capture_output=True, text=True).stdout
    assert version == f"parsedb {parsedb.__version__}\n"


def test_generated_grpc_code_can_be_imported_beside_the_package() -> None:
    Path("parsedb/v1").mkdir(parents=True)
    Path("parsedb/v1/parsedb_pb2.py").touch()
    subprocess.run([sys.executable, "-c", "import parsedb.v1.parsedb_pb2; parsedb.Database"], check=True)
