"""Equations that more than one package needs: pure functions on arrays, a module per topic."""
