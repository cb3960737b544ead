"""Fishery models: what a season's fisheries catch, and what they leave to spawn."""
