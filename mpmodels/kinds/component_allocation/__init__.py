"""Component allocation: the most reliable way to put lines on edges and facilities on nodes, within a budget."""
