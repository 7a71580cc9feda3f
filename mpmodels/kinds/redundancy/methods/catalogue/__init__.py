"""The ways to fill each subsystem that are worth a look, for branch and bound and for the programme."""
