"""The objects that users hold. `dsgec.__all__` says which are public."""
