"""Gene sets that differ between two groups, chosen step by step."""
