"""Sequential linear programming on any smooth model. Nothing here knows about fish."""
