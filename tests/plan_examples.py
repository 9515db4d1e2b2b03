"""Dated plans for the tests of files, charts and reports."""

import random
from datetime import date, datetime, timedelta

from jaxjsp import Instance, Schedule, Step
from jaxjsp.shop.problem import Problem

FRIDAY = datetime(2027, 3, 5, 8)


def gearbox_shop(**changes):
    """Two parts and their assembly, in minutes from a Friday morning."""
    jobs = {
        "W1": [
            Step({"Lathe 1": 300, "Lathe 2": 300}, label="10", details={"Description": "Turn"}),
            Step({"Paint": 60}, label="20", family="grey", wait=720, details={"Description": "=Prime()"}),
        ],
        "W2": [
            Step({"Lathe 1": 120, "Lathe 2": 150}, label="10", details={"Description": "Face"}),
            Step({"Paint": 60}, label="20", family="red", details={"Description": "Coat"}),
        ],
        "W3": [Step({"Bench": 540}, label="0010", details={"Description": "<b>Assemble</b>"})],
    }
    machines = ["Bench", "Lathe 1", "Lathe 2", "Paint"]
    arguments = {
        "jobs": jobs,
        "due": {"W1": FRIDAY.replace(hour=16), "W2": date(2027, 3, 8), "W3": datetime(2027, 3, 9, 8)},
        "after": {"W3": ["W1", "W2"]},
        "setups": {"Paint": {("red", "grey"): 45}},
        "shifts": {machine: [("Mon-Fri", "8:00", "16:00")] for machine in machines},
        "details": {
            "W1": {"Part": "Shaft", "Start": "x"},
            "W2": {"Part": "Cover"},
            "W3": {"Part": "Gearbox"},
        },
        "machines": machines,
        "unit": "minutes",
        "start": FRIDAY,
        "name": "gearbox",
    }
    return Instance.from_jobs(**arguments | changes)


GEARBOX = Schedule(gearbox_shop(), [0, 300, 0, 150, 4320], 1, machine=[1, 3, 2, 3, 0])
"""W1 is 10 hours late as its paint dries. W3 waits for Monday, pauses for the night, and is an hour late."""


def factory_plan(orders):
    """A first plan for a factory with long names, whose number of machines grows with its orders."""
    rng, copies = random.Random(orders), 1 + orders // 150
    centres = {c: [f"{c} {i + 1}" for i in range(copies)] for c in ("Saw", "Lathe", "Mill", "Paint", "Bench")}
    jobs = {
        f"WO-2027-{4100 + number:05}": [
            Step(dict.fromkeys(machines, rng.randint(20, 200)), label=str(10 * i), family=rng.choice("ab"))
            for i, machines in enumerate(centres.values(), 1)
        ]
        for number in range(orders)
    }
    shop = Instance.from_jobs(
        jobs,
        due={job: FRIDAY.date() + timedelta(rng.randint(1, 3 + orders // copies // 3)) for job in jobs},
        setups={machine: {("a", "b"): 30} for machine in centres["Paint"]},
        shifts={m: [("Mon-Fri", "6:00", "16:00")] for machines in centres.values() for m in machines},
        details={job: {"Part": ("Shaft", "Flange")[i % 10 == 0]} for i, job in enumerate(jobs)},
        unit="minutes",
        start=FRIDAY,
    )
    return Problem(shop).first_schedule
