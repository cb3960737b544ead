"""Spawner-recruit analysis."""
