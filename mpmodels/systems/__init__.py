"""Any system: the function of its structure, and the search over the options of its parts."""
