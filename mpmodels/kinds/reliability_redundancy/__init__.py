"""Reliability-redundancy allocation: how many components each subsystem gets, and how reliable they are."""
