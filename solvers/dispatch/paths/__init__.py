"""One unit alone is a shortest path through (point, level, phase of ramp), under any terms by point.

`lattice` lists the levels and what standing at each is worth. `backward` finds the cost to go under the rules
that need no memory. `forward` follows it, carrying the minimum times and volumes. `best` joins the three.
"""
