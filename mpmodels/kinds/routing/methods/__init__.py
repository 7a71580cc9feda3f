"""The exact methods: `enumeration`, `programme` and `branch_and_bound`. The other modules are their parts."""
