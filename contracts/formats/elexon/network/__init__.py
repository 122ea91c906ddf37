"""The network's limits: NESO's forecast flows, and which units lie behind each boundary."""
