import gzip
import json
import pickle

import numpy as np
import pytest
from formats.file_examples import (
    DURATIONS,
    FILES,
    JOB_SHOP_LIB,
    MACHINES,
    PAIRS,
    RECORDS,
    ROUTES,
    STANDARD,
    TAILLARD,
    as_npy,
    as_zip,
    saved,
)

from jaxjsp import InputError, Instance, read, read_all


@pytest.mark.parametrize("kind", FILES)
def test_every_format_is_found_by_content(tmp_path, kind):
    assert read(saved(tmp_path, FILES[kind])) == Instance.from_jobs(ROUTES)


def test_jobs_may_be_uneven_and_return_to_a_machine(tmp_path):
    shop = read(saved(tmp_path, "3 2\n0 2 1 0.5 0 3\n1 0\n0 1\n"))
    assert list(shop.routes.values()) == [[(0, 2), (1, 0.5), (0, 3)], [(1, 0)], [(0, 1)]]


def test_jobshoplib_release_times_are_kept(tmp_path):
    document = JOB_SHOP_LIB | {"release_dates_matrix": [[0, 0, 0], [4, 0, 0]]}
    assert read(saved(tmp_path, json.dumps(document))).release_ticks.tolist() == [0, 4]


REFUSED = [
    ("", "empty"),
    ("Dear reader", "no lines of numbers"),
    ("0 0\n", "line 1: the shop is empty"),
    (f"3 3\n{PAIRS}", "line 1: 3 jobs are announced, but only 2 follow"),
    (f"1 3\n{PAIRS}", "line 3: numbers go on after the 1 jobs"),
    ("2 2\n0 1 1 2\n1 3 0\n", "line 3: expected pairs"),
    ("4 2\n" + "0 1 1 2\n" * 3 + "1 3", "line 5: .*cut short.*format='standard'"),
    ("2 2\n0 1 1 2\n1 x 0 4\n", "line 3: 'x' is not a number"),
    ("2 2\n0 1 1 -2\n1 3 0 4\n", "line 2: the duration of step 1 is negative"),
    ("2 2\n0 1 1 2\n2 3 0 4\n", "line 3: there is no machine 2"),
    ("1 1\n0 9999999999\n", "too large"),
    ("1 3\n0 5 6 1 5 6 2 5 6\n", "line 2: each step has three numbers"),
    ("job step machine time\n0 0 1 3\n0 1 0 4\n", "line 2: expected the number of jobs"),
    ("2 2 9\n0 50 1.5 1 1 14\n5 60 2.5 1 0 7\n", "due dates are not supported"),
    (f"{STANDARD}Due dates\n40 50\n", "line 4: due dates are not supported"),
    (f"{STANDARD}release_dates = [0, 5]\n", "line 4: release times .*not supported"),
    ("1 2 2\n2 1 1 5 0\n", "line 2: step 1 has no machine"),
    ("1 1 1\n1 1 1 5\n\n3 3\n", "line 4: .*setup times"),
    ("1 2\n1 1 1 5\n", "two layouts"),
    (TAILLARD[:-6], "2 jobs are announced, but 1 lines of machines"),
    (TAILLARD.replace("7 8 9", "7 8"), "line 5: expected 3 durations"),
    (json.dumps(JOB_SHOP_LIB)[:-9], "line 1, column .*not valid JSON"),
    (json.dumps(JOB_SHOP_LIB | {"machines_matrix": [[[], 1, 2], [0, 1, 2]]}), "job 0, step 0.*no machine"),
    (
        json.dumps(JOB_SHOP_LIB | {"deadlines_matrix": [[9]]}),
        "due dates .*ignore_columns=.'deadlines_matrix'",
    ),
    (json.dumps(JOB_SHOP_LIB | {"release_dates_matrix": [[0, 3, 0], [0] * 3]}), "single steps may not"),
    (json.dumps({"jobs": 3, "data": RECORDS}), "'jobs' is 3, but 'data' holds 2"),
    (json.dumps({"data": [*RECORDS, RECORDS[0] | {"machine": 2}]}), "record 7.*alternative machines"),
    ('{"data": [], "data": []}', "'data' appears twice"),
    (as_npy(np.ones((3, 3))), r"not \[3, 3\]"),
    (as_npy(np.array([DURATIONS, DURATIONS])), "second matrix holds 5 to 14"),
    (FILES["npy"][:-4], "cut short"),
    (as_npy(np.array([ROUTES, None], dtype=object)), "never opened"),
    (pickle.dumps(ROUTES), "pickle"),
    (FILES["gz"][:-6], "damaged or cut short"),
    (FILES["xlsx"][:900], "damaged or cut short"),
    (as_zip({"a.txt": STANDARD, "b.txt": "2 2\n"}), "b.txt: line 1"),
    (b"\xd0\xcf\x11\xe0" + bytes(20), "save it as .xlsx"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_a_refusal_names_the_file_the_place_and_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"shop: .*{message}"):
        read(saved(tmp_path, content))


def test_the_format_option_settles_a_doubt(tmp_path):
    path = saved(tmp_path, "1 2\n1 1 1 5\n")
    assert read(path, format="fjs").routes == {0: [(1, 5)]}
    assert read(path, format="standard").routes == {0: [(1, 1), (1, 5)]}


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (f"instance a\n{STANDARD}+++\ninstance b\n{STANDARD}", ["a", "b"]),
        (TAILLARD * 2, ["shop-1", "shop-2"]),
        (json.dumps({name: JOB_SHOP_LIB | {"name": name} for name in "ab"}), ["a", "b"]),
        (as_npy(np.array([[DURATIONS, MACHINES]] * 2)), ["shop-1", "shop-2"]),
        (as_zip({"a.txt": STANDARD, "b.txt.gz": gzip.compress(TAILLARD.encode())}), ["a", "b"]),
    ],
    ids=["or-library", "taillard", "json", "npy", "zip"],
)
def test_one_of_several_shops_must_be_chosen(tmp_path, content, names):
    path = saved(tmp_path, content)
    assert [shop.name for shop in read_all(path)] == names
    assert read(path, instance=names[1]).name == read(path, instance=2).name == names[1]
    with pytest.raises(InputError, match=f"2 shops.*{', '.join(names)}"):
        read(path)
    with pytest.raises(InputError, match="no shops are called 'c'"):
        read(path, instance="c")


def test_bad_paths_and_options_are_input_errors(tmp_path):
    for source, options, message in [
        (tmp_path / "absent", {}, "absent: cannot read"),
        (tmp_path, {}, "a folder"),
        (ROUTES, {}, "a path or a DataFrame"),
        (tmp_path, {"shet": "A"}, "unknown option 'shet'"),
        (tmp_path, {"format": "xml"}, "format must be one of"),
        (saved(tmp_path, STANDARD), {"encoding": "klingon"}, "unknown encoding"),
    ]:
        with pytest.raises(InputError, match=message):
            read(source, **options)
