"""The exact methods for the front, and the local search that gives them a start."""
