"""Day-ahead energy and reserve bids for a micro virtual power plant.

The model is that of Fu, Wu, Zhang and Brandt (2017), doi:10.1109/JPETS.2017.2749256. A number in brackets,
such as (34), is one of its equations.
"""

from solvers.backends import warm_up
from solvers.vpp.bidding import bid
from solvers.vpp.studies import study

__all__ = ["bid", "study", "warm_up"]
