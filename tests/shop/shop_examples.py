"""Shops and schedules for the tests of the NumPy side."""

from datetime import date, datetime

from hypothesis import strategies as st

from jaxjsp import Instance, Schedule, Step
from jaxjsp.shop.orders import positions_by

AWKWARD = Instance.from_jobs(
    {
        "=1+1": [("<b>", 1.5), ("$a^$", 2)],
        "$a^$": [("$a^$", 1), ('Fräse, "big"', 3)],
        "</script>": [("<b>", 2), ("@saw", 0), ("-1", 1)],
        "007": [("-1", 0.25)],
    },
    release={"007": 1},
    name="<i>$x^$",
)

PLANT = Instance.from_jobs(
    {
        "Shaft": [
            Step({"Saw": 3}, label="10", details={"Text": "Cut to length", "Pieces": 40}),
            Step({"Lathe 1": 2, "Lathe 2": 2.5}, family="steel", wait=1, label="20"),
        ],
        "Bush": [Step({"Lathe 1": 20 / 60}, family="brass"), ("Saw", 0)],
        7: [Step({"Oven": 4}, unbroken=True)],
    },
    release={"Shaft": 2},
    due={7: date(2027, 3, 5), "Bush": -1},
    weight={7: 2.5},
    after={7: ["Shaft", "Bush"]},
    setups={"Lathe 1": {("brass", "steel"): 1.5, (None, "steel"): 0.5}},
    closed={"Saw": [(4, 24)], "Oven": [(date(2027, 3, 8), date(2027, 3, 8))]},
    shifts={"Oven": [("Mon-Fri", "08:00", "16:00"), ("Sun", "22:00", "06:00")]},
    machines=["Saw", "Lathe 1", "Lathe 2", "Oven", "Fräse"],
    unit="hours",
    start=datetime(2027, 3, 5, 8),
    details={"Shaft": {"Customer": "North"}},
    name="plant",
)
"""A shop with every rule. A file of version 1 holds it, so it must not change."""


def step_by_step(shop):
    """The schedule in which every machine takes earlier steps first."""
    return Schedule.from_positions(shop, positions_by(shop, shop.step))


@st.composite
def shops(draw):
    """Uneven routes, return visits, steps of length 0 and release times."""
    step = st.tuples(st.integers(0, 2), st.integers(0, 5))
    jobs = draw(st.lists(st.lists(step, min_size=1, max_size=3), min_size=1, max_size=4))
    return Instance.from_jobs(jobs, release=[draw(st.integers(0, 3)) for _ in jobs])
