"""The figures, each drawn on one Matplotlib axis."""
