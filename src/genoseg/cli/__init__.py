"""The command line: each command parses, reads, calls one function and writes."""
