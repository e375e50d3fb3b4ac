"""Error rates of the overlap analysis, and the studies of Bickel et al. (2010)."""
