"""Speed and memory, measured beside each peer in the same run."""
