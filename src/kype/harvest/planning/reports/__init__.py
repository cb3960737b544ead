"""Plans, transfers and chances as Documents."""
