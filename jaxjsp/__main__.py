"""`python -m jaxjsp`."""

from jaxjsp.cli import run

run()
