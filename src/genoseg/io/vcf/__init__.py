"""VCF: its columns, the numbers in its samples' cells, and a writer."""
