"""Studies of `genoseg.islands`."""
