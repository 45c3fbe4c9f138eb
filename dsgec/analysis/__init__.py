"""From the tree to a system of equations: names, timing and auxiliary variables."""
