"""A kernel compiled in the middle of a request would make it miss its deadline."""

import subprocess
import sys

SCRIPT = """
import sys
from numba.core.dispatcher import Dispatcher
from contracts.dispatch import Options
from solvers.dispatch import STEPS, solve, warm_up
from solvers.dispatch.synthetic import paper_request, rolling_series

def compiled():
    modules = [module for name, module in sys.modules.items() if name.startswith("solvers.")]
    return {
        each.__qualname__: len(each.signatures)
        for module in modules
        for each in vars(module).values()
        if isinstance(each, Dispatcher) and each.targetoptions.get("nogil")
    }

for step in (*STEPS, warm_up):
    step()
before, stored = compiled(), None
assert set(before.values()) == {1}, before
cases = (1, "milp", "straight", 5), (3, "auto", "declared", 0), (40, "decomposition", "straight", 0)
for units, method, ramps, extra in cases:
    options = Options(gap=0, deadline_s=0.4, method=method, explain=True, ramps=ramps, extra_ramp_cost=extra)
    rolling = rolling_series(units, 2, minutes=20, options=options, boundaries=units // 3)
    for request in [*rolling, paper_request(units, options=options)]:
        stored = solve(request, warm_start=stored, threads=2).warm_start
assert compiled() == before, compiled()
"""


def test_warming_up_compiles_every_kernel_for_all_that_it_is_given():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
