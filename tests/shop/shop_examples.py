"""Shops and schedules for the tests of the NumPy side."""

from hypothesis import strategies as st

from jaxjsp import Instance, Schedule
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


def step_by_step(shop):
    """The schedule in which every machine takes earlier steps first."""
    return Schedule.from_positions(shop, positions_by(shop, shop.step))


@st.composite
def shops(draw):
    """Uneven routes, return visits, steps of length 0 and release times."""
    step = st.tuples(st.integers(0, 2), st.integers(0, 5))
    jobs = draw(st.lists(st.lists(step, min_size=1, max_size=3), min_size=1, max_size=4))
    return Instance.from_jobs(jobs, release=[draw(st.integers(0, 3)) for _ in jobs])
