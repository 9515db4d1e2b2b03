"""Small tables written in one line, and shops shown in one line, so that a test's case fits on two."""

from formats.file_examples import saved

from jaxjsp.formats import shops

MONDAY = "2027-03-01T00:00"


def reading(folder, table, *beside, **options):
    """In the text of a table, ` // ` ends a line."""

    def path(content, name):
        return saved(folder, content.replace(" // ", "\n") if isinstance(content, str) else content, name)

    files = [path(content, f"beside{number}.csv") for number, content in enumerate(beside)]
    return shops.only(shops.readings(path(table, "shop"), {"start": MONDAY, "with_files": files} | options))


def shown(shop):
    """Such as `A: Saw 2, Mill 3|Lathe 4 wait 24; B: Saw 1 after A due 8`."""

    def time(ticks):
        return f"{ticks / shop.ticks_per_unit:g}"

    jobs = []
    for job, name in enumerate(shop.job_names):
        steps = [
            "|".join(f"{shop.machine_names[machine]} {time(ticks)}" for machine, ticks in shop.options[one])
            + (f" wait {time(shop.wait_ticks[one])}" if shop.wait_ticks[one] else "")
            + " unbroken" * bool(shop.unbroken[one])
            for one in range(shop.first_operation[job], shop.last_operation[job] + 1)
        ]
        facts = [f"after {shop.job_names[earlier]}" for earlier, later in shop.links if later == job]
        facts += [f"from {time(shop.release_ticks[job])}"] * bool(shop.release_ticks[job])
        facts += [f"due {time(shop.due_ticks[job])}"] * bool(shop.has_due[job])
        facts += [f"weight {shop.weight[job] / shop.weight_scale:g}"] * bool(
            shop.weight[job] != shop.weight_scale
        )
        jobs.append(" ".join([f"{name}: {', '.join(steps)}", *facts]))
    return "; ".join(jobs)


def open_hours(shop, machine, until=168):
    """The intervals in which a machine is open, in a shop whose unit is hours."""
    calendar = shop.calendars[shop.calendar_index[shop.machine_names.index(machine)]]
    end = until * shop.ticks_per_unit
    edges = [0, *(min(max(edge, 0), end) for gap in calendar.closed_between(0, end) for edge in gap), end]
    spans = zip(edges[::2], edges[1::2], strict=True)
    return [(a / shop.ticks_per_unit, b / shop.ticks_per_unit) for a, b in spans if a < b]


def changeovers(shop):
    """Such as `Paint red>grey 45`."""
    families = [*shop.family_names, "start"]
    return sorted(
        f"{shop.machine_names[machine]} {families[before]}>{families[after]} {ticks / shop.ticks_per_unit:g}"
        for machine, before, after, ticks in shop.setups
    )
