"""Redundancy allocation in multi-state series-parallel systems."""
