"""Distinct transmission lines on the edges of a network: each pair's reliability against the cost."""
