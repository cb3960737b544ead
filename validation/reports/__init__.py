"""A module for each source report and topic. Each has REPORT, TOPIC, CASES and figures()."""
