"""Published figures, held against what kype computes."""
