"""The layout holds."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "support": set(),
    "runtime": set(),
    "shop": set(),
    "formats": {"shop"},
    "plot": {"shop"},
    "kernels": {"runtime", "shop"},
    "algorithms": {"kernels", "shop"},
    "proof": {"shop"},
    "engine": {"algorithms", "kernels", "proof", "runtime", "shop"},
    "cli": {"engine", "algorithms", "formats", "plot", "runtime", "shop"},
}
CONVENIENCES = {  # methods that write or draw, and import only when they are called
    "shop/instance.py": {"formats"},
    "shop/schedule.py": {"formats", "plot"},
    "engine/result.py": {"plot"},
    "engine/sweep_result.py": {"formats", "plot"},
}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(layer):
    for file in (ROOT / "jaxjsp" / layer).rglob("*.py"):
        module = ast.parse(file.read_text(encoding="utf-8"))
        for node in ast.walk(module):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("jaxjsp"):
                used = set(node.module.split(".")[1:2]) or {alias.name for alias in node.names}
                aside = set() if node in module.body else CONVENIENCES.get(f"{layer}/{file.name}", set())
                assert used <= MAY_IMPORT[layer] | {layer, "support"} | aside, (
                    f"{file.name} imports {node.module}"
                )
