"""Fault trees: their data, their binary decision diagrams, and their minimal cut sets."""
