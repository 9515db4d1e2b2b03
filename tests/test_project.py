"""The layout holds, and the manual's examples run."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "shop": set(),
    "formats": {"shop"},
    "plot": {"shop"},
    "kernels": {"shop"},
    "algorithms": {"kernels", "shop"},
    "engine": {"algorithms", "kernels", "shop"},
    "cli": {"engine", "algorithms", "formats", "plot", "shop"},
}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(layer):
    """Conveniences such as `Schedule.write` import inside their functions, and so do not count."""
    for file in (ROOT / "jaxjsp" / layer).rglob("*.py"):
        for node in ast.parse(file.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("jaxjsp"):
                used = set(node.module.split(".")[1:2]) or {alias.name for alias in node.names}
                assert used <= MAY_IMPORT[layer] | {layer}, f"{file.name} imports {node.module}"


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/long-runs.md"])
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    names = {}
    exec("\n".join(examples), names)
    assert names["result"].makespan >= names["result"].lower_bound
