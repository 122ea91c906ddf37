"""Which search runs when, under each `options.method`."""

from dataclasses import dataclass

from contracts.dispatch import Options
from solvers.dispatch.milp import estimate_nonzeros
from solvers.dispatch.search.decomposition import Decomposition
from solvers.dispatch.search.milp_search import MilpSearch
from solvers.dispatch.search.remembered import Remembered


@dataclass(frozen=True)
class StrategyParams:
    """Sizes are estimated coefficients, and shares are of the time left."""

    opening_share: float = 0.3  # Under `milp`, for turns that narrow the gap, and so the model.
    opening_patience: int = 3
    small: int = 300_000  # Under `auto`, a request this small goes to the MILP once the turns stall.
    patience: int = 40  # Stalled turns that it waits for,
    size_a_turn: int = 500  # and one more for so many coefficients.
    milp_share: float = 0.85  # The backends stop a little late.


PARAMS = StrategyParams()


def search(options: Options, decomposition: Decomposition, warm: Remembered | None) -> None:
    """Every method starts from the decomposition's first answer and prices."""
    incumbent = decomposition.incumbent
    incumbent.warm_started = warm is not None
    if warm:
        incumbent.offer(decomposition.recall(warm), "decomposition")
    if options.extra_ramp_cost:
        decomposition = decomposition.sparing_ramps(options.extra_ramp_cost)
    decomposition.first_answer.find()
    if options.method == "milp":
        _by_milp(decomposition)
    elif options.method != "auto" or incumbent.proven or not _small_milp_finishes(decomposition):
        decomposition.improve()
    decomposition.mend()


def _by_milp(decomposition: Decomposition) -> None:
    incumbent, milp = decomposition.incumbent, MilpSearch(decomposition)
    decomposition.improve(PARAMS.opening_share, PARAMS.opening_patience)
    incumbent.report()
    if milp.has_time_for(milp.fix()):
        milp.solve_whole(PARAMS.milp_share)
    else:
        before = incumbent.objective
        while milp.solve_neighbourhood() and not incumbent.proven:
            if incumbent.objective == before:  # Turns may find what it could not, and go on with the bound.
                decomposition.improve(PARAMS.opening_share, PARAMS.opening_patience)
            before = incumbent.objective
    if decomposition.backend.milp_solves:
        incumbent.credit_milp()
    else:
        incumbent.warn(
            "There was no time for a MILP, so the decomposition answered: raise options.deadline_s."
        )


def _small_milp_finishes(decomposition: Decomposition) -> bool:
    fleet, _, _, units = decomposition.root.instance
    if (size := estimate_nonzeros(fleet, units)) > PARAMS.small:
        return False
    decomposition.improve(patience=PARAMS.patience + size // PARAMS.size_a_turn)
    milp = MilpSearch(decomposition)
    return decomposition.incumbent.proven or (
        milp.has_time_for(milp.fix()) and milp.solve_whole(PARAMS.milp_share)
    )
