"""Readers of contact maps. `reader.read_contacts` chooses among them."""
