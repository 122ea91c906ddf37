"""Finding answers: rounding a mix of paths, repairing what that leaves unmet, and local search."""
