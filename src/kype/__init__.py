"""The open toolkit for Pacific salmon harvest management."""

__version__ = "0.1.0"
