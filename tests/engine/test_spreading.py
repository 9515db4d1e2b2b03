"""One result on 1 or 4 devices, and in 1 or 2 processes."""

import json
import os
import shutil
import subprocess
import sys

import pytest

SEARCH = """
import json, sys, jax, jaxjsp

if sys.argv[2:]:
    address = "127.0.0.1:29517"
    jax.distributed.initialize(
        address, 2, int(sys.argv[2]), coordinator_bind_address=address, cluster_detection_method="deactivate"
    )
shops, odd = [jaxjsp.load("ft10"), jaxjsp.load("abz5")], jaxjsp.DMSXF(population=7, k_max=3, mu=2)
jaxjsp.sweep(shops, odd, generations=2, checkpoint=sys.argv[1])
results = [
    *jaxjsp.sweep(shops, odd, stall=3, checkpoint=sys.argv[1]).results,
    jaxjsp.solve(shops[0], jaxjsp.Memetic(population=4, iterations=50), generations=3),
]
timed = jaxjsp.solve(shops[0], jaxjsp.Memetic(population=4), time_limit=0.3)
assert timed.stop_reason == "time_limit" and timed.evaluations
print(json.dumps([results[0].device, [[r.evaluations, r.schedule.positions.tolist()] for r in results]]))
"""

# In a network namespace of their own, the two processes can reach nothing but each other.
ISOLATED = ["unshare", "-run", "sh", "-c"]
LOOPBACK = "hostname localhost && ip link set lo up"


def search(folder, devices):
    environment = os.environ | {"JAX_NUM_CPU_DEVICES": str(devices), "JAX_PLATFORMS": "cpu"}
    return json.loads(
        subprocess.check_output([sys.executable, "-c", SEARCH, folder / "run.npz"], env=environment)
    )


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    return search(tmp_path_factory.mktemp("alone"), 1)[1]


def test_four_devices(alone, tmp_path):
    device, results = search(tmp_path, 4)
    assert device.startswith("4 x cpu") and results == alone


def test_two_processes_of_which_one_writes(alone, tmp_path):
    if not shutil.which("unshare") or subprocess.run([*ISOLATED, LOOPBACK], capture_output=True).returncode:
        pytest.skip("needs unshare, ip and the right to make a network namespace")
    (tmp_path / "search.py").write_text(SEARCH)
    process = 'timeout 240 "$0" search.py {0}.npz {0} >{0}.out'
    script = f"{LOOPBACK} && {{ {process.format(0)} & {process.format(1)} && wait $!; }}"
    environment = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
    subprocess.run([*ISOLATED, script, sys.executable], cwd=tmp_path, check=True, env=environment)
    for number in "01":
        device, results = json.loads((tmp_path / f"{number}.out").read_text().splitlines()[-1])
        assert device.endswith("2 processes") and results == alone
    assert [path.name for path in tmp_path.glob("*.npz")] == ["0.npz"]
