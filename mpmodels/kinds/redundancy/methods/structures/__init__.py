"""Branch and bound for any structure: the search of `systems/search`, on the configurations of a catalogue."""
