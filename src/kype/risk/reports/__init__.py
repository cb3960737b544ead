"""Results as Documents."""
