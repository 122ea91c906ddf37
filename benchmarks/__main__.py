"""`python -m benchmarks [NAME ...] [OPTION ...]`: every capability's benchmark, or those named.

Options, such as `--help`, go to the one benchmark named. Each runs in a process of its own.
"""

import pkgutil
import subprocess
import sys
from itertools import takewhile
from pathlib import Path

ONLY_WHEN_NAMED = {"load"}  # It needs the `load` extra.


def main() -> None:
    here = Path(__file__).parent
    known = sorted(module.name for module in pkgutil.iter_modules([str(here)]) if module.name != "__main__")
    named = list(takewhile(lambda argument: not argument.startswith("-"), sys.argv[1:]))
    options = sys.argv[1 + len(named) :]
    if unknown := [name for name in named if name not in known]:
        sys.exit(f"There is no benchmark {unknown[0]!r}. Choose from {', '.join(known)}.")
    if options and len(named) != 1:
        sys.exit(f"Name one benchmark to take {options[0]}: python -m benchmarks {{{','.join(known)}}} ...")
    failed = []
    for name in named or [name for name in known if name not in ONLY_WHEN_NAMED]:
        print(f"\n## {name}\n", flush=True)
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *options]).returncode:
            failed.append(name)
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
