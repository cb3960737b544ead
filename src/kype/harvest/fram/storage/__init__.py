"""FRAM's tables on disk: Access, SQLite and CSV, and the cache that makes them quick to open."""
