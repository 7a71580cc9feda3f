"""Branch and bound over the options of any structure's parts, along its decision diagram. `tree` is the way in."""
