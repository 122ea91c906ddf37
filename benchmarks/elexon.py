"""Elexon: importing a market the size of Great Britain's, settling instructions, and reading a long table."""

import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median

from contracts.dispatch import Pair, Point, PricePeriod, Unit
from contracts.formats import Source, read_table
from solvers.settlement import instruction_cashflow

START = datetime(2025, 1, 15, 17, tzinfo=UTC)
UNITS, INSTRUCTIONS, READINGS = 1500, 1600, 45_000


def median_s(work: Callable[[], object]) -> float:
    times = []
    for _ in range(5):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return median(times)


def legacy_market() -> str:
    """One period in the legacy CSV form. As in the real market, a third of the units have any width."""
    rng, rows = random.Random(0), []
    first, last = (f"{START + timedelta(minutes=minute):%Y%m%d%H%M%S}" for minute in (0, 30))
    for n in range(UNITS):
        size_mw = rng.randint(5, 500)
        for kind, mw in (("PN", rng.randint(0, size_mw)), ("QPN", 0), ("MEL", size_mw), ("MIL", 0)):
            rows.append(f"{kind},T_UNIT-{n},35,{first},{mw},{last},{mw}")
        for pair in (1, -1):
            mw, bid = pair * size_mw * (n % 3 == 0), rng.uniform(-50, 150)
            rows.append(f"BOD,T_UNIT-{n},{pair},{first},{mw},{last},{mw},{bid:.2f},{bid + 20:.2f}")
    return "\n".join(["HDR,SYNTHETIC", *rows, f"FTR,{len(rows)}"])


def import_s() -> float:
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "market.csv").write_text(legacy_market())
        command = [sys.executable, "-m", "service.cli", "elexon", folder]
        command += ["--start", START.isoformat(), "--minutes", "30"]
        return median_s(lambda: subprocess.run(command, check=True, capture_output=True))


def settlement_s() -> float:
    prices = [PricePeriod(pairs=[Pair(mw=20, offer=80, bid=60), Pair(mw=30, offer=120, bid=70)])]
    unit = Unit(id="A", physical_notification=100, export_limit=150, ramp_up=20, ramp_down=20, prices=prices)
    corners = ((2, 100), (4, 140), (20, 140), (22, 100))
    points = [Point(time=START + timedelta(minutes=minute), mw=mw) for minute, mw in corners]
    return median_s(lambda: [instruction_cashflow(unit, points) for _ in range(INSTRUCTIONS)])


def table_s() -> float:
    times = (START + timedelta(minutes=30 * n) for n in range(READINGS))
    content = "\n".join(["time,kwh", *(f"{at:%d/%m/%Y %H:%M},{at.hour * 1.7:.1f}" for at in times)]).encode()

    def read() -> object:
        table = read_table(Source("meter.csv", content), ["time", "kwh"])
        return table["time"].times(UTC), table["kwh"].numbers()

    return median_s(read)


def main() -> None:
    print("| Work | Median of 5 | Target |\n|---|---|---|")
    print(f"| `flattop elexon` on {UNITS:,} units, with its start-up | {import_s():.2f} s | 2 s |")
    print(f"| Section T cashflows of {INSTRUCTIONS:,} instructions | {settlement_s():.3f} s | 0.1 s |")
    print(f"| A table of {READINGS:,} times and numbers | {table_s():.2f} s | 0.5 s |")


if __name__ == "__main__":
    main()
