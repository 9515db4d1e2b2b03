"""Counting in the text of a program that XLA has compiled."""

import math
import re
from functools import cache

_FREE = {"parameter", "tuple", "get-tuple-element", "constant", "bitcast"}  # instructions that launch nothing
_COMPUTATION = re.compile(r"^(ENTRY )?(%[\w.-]+) [^\n]*\{\n(.*?)^\}", re.MULTILINE | re.DOTALL)
_OPCODE = re.compile(r" = .*? ([a-z][\w-]*)\(")


def launches(text: str, open_loops: int | None = None) -> int:
    """The launches of one run, if each branch goes its longest way.

    A loop whose length is not known when compiling counts `open_loops` times. By default it is an error.
    """
    found = _COMPUTATION.findall(text)
    bodies = {name: body.splitlines() for _, name, body in found}

    @cache
    def of_computation(name: str) -> int:
        return sum(map(of_instruction, bodies[name]))

    def of_instruction(line: str) -> int:
        def called(attributes: str) -> list[int]:
            lists = re.findall(rf"\b(?:{attributes})=(\{{[^}}]*\}}|%[\w.-]+)", line)
            return [of_computation(name) for names in lists for name in re.findall(r"%[\w.-]+", names)]

        opcode = match[1] if (match := _OPCODE.search(line)) else "constant"
        if opcode == "while":
            known = re.search(r'"known_trip_count":\{"n":"(\d+)"', line)
            if not (trips := int(known[1]) if known else open_loops):
                raise ValueError(f"a loop of unknown length: {line[:80]}")
            return trips * sum(called("body"))
        if opcode == "conditional":
            return 1 + max(called("branch_computations|true_computation|false_computation"))
        return sum(called("to_apply")) if opcode == "call" else int(opcode not in _FREE)

    return of_computation(next(name for entry, name, _ in found if entry))


def host_calls(text: str) -> list[str]:
    """Instructions that would send arrays to the host in mid-program."""
    callbacks = re.findall(r'custom_call_target="([^"]*callback[^"]*)"', text, re.IGNORECASE)
    return callbacks + re.findall(r" (infeed|outfeed|send|recv)\(", text)


def largest_gather(text: str) -> int:
    """The elements of the largest array that a collective leaves whole on every device."""
    results = re.findall(r" = (.*?) all-(?:gather|reduce)(?:-start)?\(", text)
    shapes = (shape for result in results for shape in re.findall(r"\[([\d,]+)\]", result))
    return max((math.prod(map(int, shape.split(","))) for shape in shapes), default=0)
