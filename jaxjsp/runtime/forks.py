"""A fork does not copy JAX's threads, so a search would hang in a fork of a process that has searched."""

import os

_searching_process: int | None = None


def refuse_if_forked() -> None:
    global _searching_process
    if _searching_process not in (None, os.getpid()):
        raise RuntimeError(
            "this process is a fork of one that has already used JAX, so a search would hang. "
            'Start workers with multiprocessing.get_context("spawn"), or use jaxjsp.sweep'
        )
    _searching_process = os.getpid()
