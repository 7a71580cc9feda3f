"""Layered decision diagrams: the container, ways to build one, orders for its layers, and passes over it."""
