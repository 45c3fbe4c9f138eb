"""A solve at each of many points in the space of parameters."""
