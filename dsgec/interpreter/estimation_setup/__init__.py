"""The statements that prepare work on data, as a session carries them out."""
