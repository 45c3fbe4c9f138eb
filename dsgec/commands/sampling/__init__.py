"""The part of `estimation` that draws from the posterior."""
