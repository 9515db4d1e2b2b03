"""Whole processes: with no home, in a pool, after a fork, and on SIGTERM."""

import json
import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and signals")


def python(*arguments, **options):
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, timeout=300, **options
    )


def test_with_no_home_and_then_with_cut_cache_entries_only_the_result_is_printed(tmp_path):
    kept = {name: value for name, value in os.environ.items() if "CACHE" not in name}
    environment = kept | {"HOME": "/dev/null", "TMPDIR": str(tmp_path)}
    for _ in range(2):
        ended = python("-m", "jaxjsp", "solve", "ft06", "--json", "--target", "55", env=environment)
        facts = json.loads(ended.stdout)
        assert (facts["makespan"], ended.stderr) == (55, "")
        parts = [seconds for name, seconds in facts.items() if name.endswith("_seconds")]
        assert min(parts) >= 0 and sum(parts) == pytest.approx(facts["seconds"])
        entries = [min(tmp_path.glob("*/xla/*")), *tmp_path.glob("*/warp/*/*dispatch*/*.o")]
        assert len(entries) == 2
        for entry in entries:
            entry.write_bytes(entry.read_bytes()[:1000])


POOL = """
import multiprocessing, os, jaxjsp

def search(started):
    jaxjsp.solve(jaxjsp.load("ft10"), stall=10**9, callback=lambda _: started.set())

context = multiprocessing.get_context("fork")
started = context.Event()
with context.Pool(1, search, [started]):
    started.wait()

def terminate(progress):
    os.kill(os.getpid(), 15)

print(jaxjsp.solve(jaxjsp.load("ft10"), stall=10**9, callback=terminate).stop_reason, flush=True)
if not os.fork():
    try:
        jaxjsp.solve(jaxjsp.load("ft10"))
    except RuntimeError as error:
        print(error, flush=True)
    os._exit(0)
os.wait()
"""


def test_a_pool_ends_its_workers_but_the_main_program_gets_its_schedule():
    reason, refusal = python("-c", POOL).stdout.splitlines()
    assert reason == "interrupted" and "spawn" in refusal
