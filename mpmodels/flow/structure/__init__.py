"""System structures: which subsystems must work for the system to work."""
