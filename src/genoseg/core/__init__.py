"""What the analyses share: data types, p-values, random streams, tasks and errors."""
