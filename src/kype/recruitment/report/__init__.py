"""The reports of spawner-recruit analyses: their words, tables and charts."""
