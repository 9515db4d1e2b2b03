"""Charts. Matplotlib and Plotly are imported only when one is drawn."""

from jaxjsp.plot.figures import literal, new_figure, save_figure
from jaxjsp.plot.history import convergence
from jaxjsp.plot.notebook import notebook_html
from jaxjsp.plot.output import check_output, gantt, write_gantt

__all__ = [
    "check_output",
    "convergence",
    "gantt",
    "literal",
    "new_figure",
    "notebook_html",
    "save_figure",
    "write_gantt",
]
