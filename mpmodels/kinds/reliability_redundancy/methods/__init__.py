"""The methods that solve a reliability-redundancy instance, and the parts of the branch and bound."""
