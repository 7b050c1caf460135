"""Signals and forking, each in an interpreter of its own. A failure to stop shows as a timeout."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and fork")

PRELUDE = """
import collections, math, multiprocessing, os, signal, threading, aglr
parser = aglr.Parser.from_string("S -> S S S | S S | 'a'")
"""


def run(script: str) -> str:
    command = [sys.executable, "-c", PRELUDE + script]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, timeout=30).stdout


LONG_ONLINE = """
online = aglr.Parser("S -> S S S [0.2] | S S [0.3] | 'a' [0.5]").online()
for _ in range(1200):
    online.push("a")
"""


@pytest.mark.parametrize(
    ("setup", "endless"),
    [
        ("", "parser.parse(['a'] * 20_000)"),
        ("", "parser.parse_many(['a ' * 500] * 20_000)"),
        ("", "parser.train([['a'] * 10], iterations=10**9)"),
        ("forest = parser.parse(['a'] * 1200)", "forest.count()"),
        (LONG_ONLINE, "online.predict()"),
    ],
)
def test_ctrl_c_stops_the_work(setup: str, endless: str) -> None:
    # The timer is a Python thread, so it fires only if the GIL is released.
    script = f"""
signal.signal(signal.SIGINT, signal.default_int_handler)
{setup}
threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    {endless}
except KeyboardInterrupt:
    print(parser.parse("a a a").count())
"""
    assert run(script) == "3\n"


def test_a_signal_stops_a_loop_over_trees_that_runs_no_bytecode() -> None:
    script = """
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.1)
try:
    collections.deque(parser.parse(['a'] * 40).trees(), maxlen=0)
except KeyboardInterrupt:
    print("stopped")
"""
    assert run(script) == "stopped\n"


def test_a_handler_that_raises_nothing_lets_the_work_finish() -> None:
    script = """
signal.signal(signal.SIGALRM, lambda *_: None)
signal.setitimer(signal.ITIMER_REAL, 0.005, 0.005)
count = aglr.Parser.from_string("S -> S S | 'a'").parse(['a'] * 401).count()
signal.setitimer(signal.ITIMER_REAL, 0)
print(count == math.comb(800, 400) // 401)
"""
    assert run(script) == "True\n"


def test_a_forked_process_does_not_wait_for_its_parents_threads() -> None:
    script = """
def work(length):
    return parser.train([['a'] * 5], 1).to_cfg(), parser.parse(['a'] * length).count()
expected = work(150)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.map(work, [150]) == [expected])
"""
    assert run(script) == "True\n"


def test_the_extras_are_optional() -> None:
    assert run("import sys; print({'nltk', 'dask'} & set(sys.modules))") == "set()\n"
