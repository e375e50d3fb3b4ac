"""Association results, as the programs of the field write them."""
