"""Mixed-integer programmes, which HiGHS solves and `export` writes."""
