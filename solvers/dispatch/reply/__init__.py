"""From levels on the grid to the reply that a control room reads."""

from solvers.dispatch.reply.first_release import Draft, ReplyWriter
from solvers.dispatch.reply.writer import Misses, gap_allowed, is_proven

__all__ = ["Draft", "Misses", "ReplyWriter", "gap_allowed", "is_proven"]
