"""Changes to a problem: its start, its limits, its units and order, and noise."""
