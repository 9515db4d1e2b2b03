import gzip
import json
import tracemalloc
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from formats.file_examples import FILES, JOB_SHOP_LIB, RECORDS, STANDARD, as_npy, as_zip, saved, unzipped
from hypothesis import given, settings
from hypothesis import strategies as st
from shop.shop_examples import AWKWARD

from jaxjsp import InputError, check, read, read_all
from jaxjsp.formats import limits


def refusal(path):
    """The message, and the most memory that was in use on the way to it, in MiB."""
    tracemalloc.start()
    try:
        with pytest.raises(InputError) as error:
            read(path)
        return str(error.value), tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


def test_a_large_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "shop").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    message, memory = refusal(path)
    assert "limit is 128 MiB" in message and memory < 1


@pytest.mark.parametrize("kind", ["gz", "zip", "xlsx"])
def test_a_bomb_is_refused_in_little_memory(tmp_path, kind):
    if kind == "gz":
        bomb = gzip.compress(bytes(2**20)) * 129
    else:
        parts = unzipped(FILES["xlsx"]) if kind == "xlsx" else {}
        bomb = as_zip(parts | {"xl/sharedStrings.xml": bytes(limits.MAX_BYTES + 1)})
    message, memory = refusal(saved(tmp_path, bomb))
    assert "too large" in message and memory < 10


def test_nesting_is_limited(tmp_path):
    assert "nested too deeply" in refusal(saved(tmp_path, gzip.compress(gzip.compress(FILES["gz"]))))[0]
    for depth in (33, 100_000):
        assert "nested too deeply" in refusal(saved(tmp_path, "[" * depth + "]" * depth))[0]


def test_xml_entities_are_not_expanded(tmp_path):
    parts = unzipped(FILES["xlsx"])
    parts["xl/worksheets/sheet1.xml"] = b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'
    assert "not a readable .xlsx" in refusal(saved(tmp_path, as_zip(parts)))[0]


def test_a_stated_size_allocates_nothing(tmp_path):
    array = as_npy(np.ones((2, 1, 1))).replace(b"(2, 1, 1), }" + b" " * 10, b"(2, 999999, 999999), }")
    for content in ("999999999 999999999\n0 1\n", array):
        message, memory = refusal(saved(tmp_path, content))
        assert "too many operations" in message and memory < 5


@pytest.mark.parametrize(
    "kind", ["standard", "taillard", "fjs", "jobshoplib", "scheduleopt", "npy", "csv", "xlsx"]
)
def test_operations_are_limited(tmp_path, monkeypatch, kind):
    path = saved(tmp_path, FILES[kind])
    monkeypatch.setattr(limits, "MAX_OPERATIONS", 6)
    assert read(path).num_operations == 6
    monkeypatch.setattr(limits, "MAX_OPERATIONS", 5)
    assert "too many operations" in refusal(path)[0]


def test_the_limit_is_on_all_shops_of_a_file(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_OPERATIONS", 11)
    assert "too many operations" in refusal(saved(tmp_path, as_zip({"a": STANDARD, "b": STANDARD})))[0]


SEEDS = [content.encode() if isinstance(content, str) else content for content in FILES.values()]
SEEDS += [path.read_bytes() for path in sorted((Path(__file__).parent / "version-1").iterdir())]
SEEDS += [b"0 2\n1 0\n1\n2\n3 2\n", b"Machines,O1,O2\nA,1,2\nTimes,M2,M1\nA,3,4\n"]
SPLINTERS = b'0 -1 1.5 1e999 99999999999999999999 nan , ; " [ ] { } null # Times job \xff \xc2\xb2'.split()
fuzzing = settings(derandomize=True, deadline=None, max_examples=300)


@st.composite
def damaged(draw, data):
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        insert = draw(st.sampled_from([b"", b" ", b"\n", b"\t", *SPLINTERS]) | st.binary(max_size=2))
        data = data[:start] + insert + data[start + draw(st.integers(0, 6)) :]
    return data


@st.composite
def damaged_workbooks(draw):
    parts = unzipped(FILES[draw(st.sampled_from(["xlsx", "xlsx matrices"]))])
    name = draw(st.sampled_from(sorted(parts)))
    return as_zip(parts | {name: draw(damaged(parts[name]))})


@st.composite
def odd_json(draw):
    keys = st.sampled_from(
        [*JOB_SHOP_LIB, *RECORDS[0], "data", "operations", "release_dates_matrix", "start"]
    )
    leaves = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=2)
    values = st.recursive(leaves, lambda v: st.lists(v, max_size=3) | st.dictionaries(keys, v), max_leaves=8)
    changes = draw(st.dictionaries(keys, values, max_size=2))
    documents = [JOB_SHOP_LIB | changes, {"operations": [RECORDS[0] | {"start": 0} | changes]}, changes]
    return json.dumps(draw(st.sampled_from(documents)))


@pytest.mark.parametrize(
    "files",
    [st.sampled_from(SEEDS).flatmap(damaged), damaged_workbooks(), odd_json()],
    ids=["bytes", "workbooks", "json"],
)
@fuzzing
@given(data=st.data())
def test_only_input_errors_come_out_of_the_readers(tmp_path_factory, files, data):
    path = saved(tmp_path_factory.getbasetemp(), data.draw(files), "fuzzed")
    with suppress(InputError):
        assert all(shop.num_operations > 0 and shop.duration_ticks.min() >= 0 for shop in read_all(path))
    with suppress(InputError):
        assert all(isinstance(violation, str) for violation in check(AWKWARD, path))
