"""Who runs when, and the best answer so far."""
