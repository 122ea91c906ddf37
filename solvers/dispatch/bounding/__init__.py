"""Proving a bound: columns, pricing, the masters that weigh them, and branching."""
