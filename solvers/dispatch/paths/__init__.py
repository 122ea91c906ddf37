"""One unit alone is a shortest path through (point, level, phase of ramp), under any terms by point.

`lattice` lists the levels and `stages` what standing at each is worth. `backward` finds the cost to go under
the rules that need no memory. `forward` follows it with `labels`, which make `moves` and carry the rest of
the rules. `best` joins these, and `best_response` sets the terms from what the other units leave.
"""
