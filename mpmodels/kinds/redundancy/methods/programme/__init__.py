"""Mixed-integer programmes, which a solver solves and `export` writes. All have a binary for each configuration."""
