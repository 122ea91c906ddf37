import subprocess
import sys

from solvers.dispatch import warm_up

SCRIPT = """
import service.dispatch.jobs, service.workers.primer, threading
from solvers.dispatch.sampling import _sample
print(len(_sample.stats.cache_hits) > 0, len(_sample.stats.cache_misses), threading.active_count())
"""


def test_the_template_loads_cached_kernels_with_no_compiling_and_no_threads():
    warm_up()
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], text=True).split() == ["True", "0", "1"]
