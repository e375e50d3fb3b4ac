"""Simulated inputs for ``genoseg demo``, a module per analysis."""
