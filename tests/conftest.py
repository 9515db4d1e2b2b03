import os
import signal

# Set before JAX and Warp start, and passed on to subprocesses.
os.environ.setdefault("JAXJSP_CHECK_BOUNDS", "1")
os.environ.setdefault("JAX_NUMPY_RANK_PROMOTION", "raise")

from hypothesis import settings

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

# A shell's background jobs ignore Ctrl-C, and so would the processes to which the tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)
