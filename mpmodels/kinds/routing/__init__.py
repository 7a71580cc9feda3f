"""One path for each commodity, within its time limit, so that all of them are most likely to fit."""
