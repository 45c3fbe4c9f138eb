"""Carries out a file's statements in order."""
