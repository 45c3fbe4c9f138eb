"""From a session to a posterior that needs none: the data, the starting values, and the checks."""
