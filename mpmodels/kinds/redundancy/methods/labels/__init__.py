"""Branch and bound for subsystems in series: a label search with dominance and tabulated bounds."""
