"""Certificates of optimality: `api` reads the file, and `checker/` decides whether it proves its claim."""
