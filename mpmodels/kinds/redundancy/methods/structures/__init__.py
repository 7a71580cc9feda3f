"""Branch and bound for any structure, along its decision diagram."""
