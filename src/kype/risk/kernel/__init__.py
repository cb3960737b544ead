"""The compiled simulation. Only `layout` may be imported without loading numba."""
