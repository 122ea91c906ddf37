"""From levels on the grid to the reply that a control room reads."""

from solvers.dispatch.reply.writer import Draft, ReplyWriter, is_proven

__all__ = ["Draft", "ReplyWriter", "is_proven"]
