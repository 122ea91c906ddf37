"""Bulk dispatch: least-cost lawful instructions, with a proven bound."""
