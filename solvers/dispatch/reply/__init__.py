"""From levels on the grid to the reply that a control room reads."""

from solvers.dispatch.reply.writer import ReplyWriter, is_proven

__all__ = ["ReplyWriter", "is_proven"]
