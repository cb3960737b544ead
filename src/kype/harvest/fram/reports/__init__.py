"""The harvest model's results as Documents."""
