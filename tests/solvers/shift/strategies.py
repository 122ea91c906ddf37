"""Awkward units whose rules bind from one run to the next."""

from random import Random

from hypothesis import strategies as st

from contracts.dispatch import Unit
from tests.solvers.dispatch.cases import at
from tests.solvers.dispatch.strategies import units


@st.composite
def tight_units(draw, unit_id, minutes):
    """Hypothesis would mostly leave these rules off, so a seed chooses them."""
    random = Random(draw(st.integers(1, 10**9)))

    def volume():
        mwh = random.choice([0.1, 0.2, 0.5])
        return random.choice([mwh, mwh, [{"time": at(4), "mwh": mwh / 2}, {"time": at(minutes), "mwh": mwh}]])

    tight = {
        "max_offer_mwh": volume(),
        "max_bid_mwh": volume(),
        "max_delivery_period": random.randint(5, 15),
        "min_flat_top": random.randint(2, 4),
        "min_zero_time": random.randint(3, 9),
        "min_non_zero_time": random.randint(3, 9),
    }
    return Unit(**dict(draw(units(unit_id, minutes, 8))) | dict(random.sample(list(tight.items()), 3)))
