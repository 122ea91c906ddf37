"""Pure computation: a contract in, a contract out."""
