"""Skip rates side by side, as `replay` and `simulate` show them."""

from collections.abc import Mapping

from contracts.skip_rates import READING, SkipRate, SkipRates
from service.cli.terminal import print_table, say


def print_skip_rates(rates: Mapping[str, SkipRates]) -> None:
    """`rates` has an entry for each dispatcher, under the name that heads its columns."""
    rows = []
    for side in ("offers", "bids"):
        totals = [getattr(each, side) for each in rates.values()]
        if fuels := sorted({fuel for total in totals for fuel in total.by_fuel}):
            rows.append([f"All {side}", *(cell for total in totals for cell in _cells(total))])
        for fuel in fuels if fuels != ["UNKNOWN"] else ():
            rows.append(
                [f"  {fuel}", *(cell for total in totals for cell in _cells(total.by_fuel.get(fuel)))]
            )
    if rows:
        print_table(["Skip rates", *(h for name in rates for h in (f">{name}", ">MWh in merit"))], rows)
        say(READING)


def _cells(skips: SkipRate | None) -> list[str]:
    if skips is None or skips.rate is None:
        return ["", ""]
    return [f"{skips.rate:.1%}", f"{skips.in_merit_mwh:,.1f}"]
