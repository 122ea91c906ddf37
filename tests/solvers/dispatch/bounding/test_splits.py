"""A split must leave every lawful path in one of its branches, and pricing must find the best in each."""

from random import Random

import numpy as np
import pytest

from contracts.dispatch import RampBand
from solvers.dispatch.bounding.splits import KINDS, Branch, Split
from solvers.dispatch.model.grid import sample
from solvers.dispatch.model.instance import instance_of
from tests.solvers.dispatch.wide import priced, random_prices, wide_request


def splits_of(fleet, paths, random):
    """One for each unit, mostly where its path moves."""
    for u, path in enumerate(paths):
        moves = [t for t in range(1, len(path) - 1) if not path[t - 1] == path[t] == path[t + 1]]
        point = random.choice(moves or [1])
        level = np.clip(
            path[point] + random.randint(-3, 2), fleet.floor[u, point], fleet.ceiling[u, point] - 1
        )
        yield Split(u, random.choice(KINDS), point, int(np.floor(level)))


def with_every_level(asked):
    """The same ramps with an elbow that changes nothing, for which pricing leaves no level out."""

    def bent(unit):
        if isinstance(rate := unit.ramp_down, list):
            return unit
        return unit.model_copy(update={"ramp_down": [RampBand(rate=rate), RampBand(from_mw=3, rate=rate)]})

    return asked.model_copy(update={"units": [bent(unit) for unit in asked.units]})


@pytest.mark.parametrize("seed", range(6))
def test_the_better_branch_is_as_good_as_the_whole(seed):
    asked, random, taken = wide_request(seed), Random(seed), []
    prices, fleet = random_prices(asked, seed), instance_of(sample(asked)).fleet
    whole, paths, _ = priced(asked, prices)
    for _ in range(3):
        splits = list(splits_of(fleet, paths, random))
        ways = [taken + [Branch(split, second, 1.0) for split in splits] for second in (False, True)]
        first, second = (priced(asked, prices, branches=branches) for branches in ways)
        assert np.minimum(first[0], second[0]) == pytest.approx(whole, abs=1e-6)
        assert (np.maximum(first[0], second[0]) > whole + 1e-3).sum() > 20
        taken, (whole, paths, values) = random.choice([(ways[0], first), (ways[1], second)])
        assert whole == pytest.approx(values, abs=1e-6)
    assert whole == pytest.approx(priced(with_every_level(asked), prices, branches=taken)[0], abs=1e-6)
