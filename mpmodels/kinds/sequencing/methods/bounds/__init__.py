"""Lower bounds on the value of every sequence that starts with a given prefix."""
