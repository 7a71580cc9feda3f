"""Any parts, each with options, in any structure, under any objectives."""
