"""Studies of `genoseg.domains`."""
