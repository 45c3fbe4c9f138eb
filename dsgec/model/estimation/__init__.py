"""A model and its data: the likelihood, the posterior and the smoother, as pure functions of values."""
