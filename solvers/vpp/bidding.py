"""From a request to a bid, within its deadline."""

import time
from collections.abc import Callable

from contracts.vpp import BidRequest, BidResponse, Method
from solvers.backends import Backend
from solvers.vpp.case import case_of, reduced
from solvers.vpp.reply import reply_of
from solvers.vpp.search import Bidder

OTHER: dict[Method, Method] = {"chance_constrained": "deterministic", "deterministic": "chance_constrained"}
SHARE_BEFORE_COMPARISON = 0.8
MAX_MARGIN_S = 0.3  # For a solver that overruns, and for the reply's journey.


def bid(
    request: BidRequest,
    *,
    arrived: float | None = None,
    on_incumbent: Callable[[BidResponse], None] | None = None,
    should_stop: Callable[[], bool] = lambda: False,
) -> BidResponse:
    """The most profitable bid found by `arrived` (on the monotonic clock) plus the request's deadline.

    `on_incumbent` is given complete replies along the way, the first before any solver runs.
    """
    arrived, options = time.monotonic() if arrived is None else arrived, request.options
    case, backend = case_of(request), Backend(options.solver)
    if on_incumbent and len(case.kept) > options.keep_scenarios:  # Reduction may itself outlast the deadline.
        on_incumbent(reply_of(Bidder(case, options.method, backend), arrived))
    bidder = Bidder(reduced(case), options.method, backend)
    herald = _Herald(bidder, arrived, on_incumbent or (lambda _reply: None))

    def interrupted() -> bool:
        if on_incumbent:
            herald.announce_if_due()
        return should_stop()

    seconds = options.deadline_s - min(0.1 * options.deadline_s, MAX_MARGIN_S) - 2 * herald.seconds
    bidder.run(arrived + seconds * (SHARE_BEFORE_COMPARISON if options.compare else 1), interrupted)
    if not options.compare:
        return reply_of(bidder, arrived)
    herald.announce()
    other = Bidder(bidder.case, OTHER[options.method], backend)
    other.run(arrived + seconds, should_stop)
    return reply_of(bidder, arrived, other)


class _Herald:
    """Passes on each better bid, while spending no more than about a fifth of the time on writing replies."""

    def __init__(self, bidder: Bidder, arrived: float, listener: Callable[[BidResponse], None]) -> None:
        self.bidder, self.arrived, self.listener = bidder, arrived, listener
        self.announce()

    def announce(self) -> None:
        began, self.announced = time.monotonic(), self.bidder.best
        self.listener(reply_of(self.bidder, self.arrived))
        self.seconds = time.monotonic() - began
        self.due = began + 5 * self.seconds

    def announce_if_due(self) -> None:
        if self.bidder.best is not self.announced and time.monotonic() >= self.due:
            self.announce()
