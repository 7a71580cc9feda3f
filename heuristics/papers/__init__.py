"""The papers' algorithms, in a module for each kind. An algorithm is a function of a run and its parameters.

Listing a kind's algorithms imports its module. So whatever loads pymoo or Numba is imported where an algorithm starts.
"""
