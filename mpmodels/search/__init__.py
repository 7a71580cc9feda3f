"""What the exact methods of every kind share: the archive of best designs, the runner, workers and solvers."""
