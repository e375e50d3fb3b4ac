"""The names of interval formats, apart from their readers so that ``--help`` loads no library."""

INTERVAL_FORMATS = ("bed", "bedgraph", "gff", "gtf", "vcf", "interval_list", "regions", "table")
"""What ``format=`` and ``--format`` accept. Binary formats are always known by their content."""
