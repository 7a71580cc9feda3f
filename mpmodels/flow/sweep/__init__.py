"""Reliability without listing vectors: take the elements in order, and merge pasts that have the same future."""
