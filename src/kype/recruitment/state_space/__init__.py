"""The age-structured state-space Ricker model, with measurement error and gaps."""
