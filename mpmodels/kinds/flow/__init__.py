"""Demands on a network whose capacities are given: its reliability and its minimal vectors."""
