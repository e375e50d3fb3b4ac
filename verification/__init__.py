"""The papers' tables and the error-rate studies, each ending in a numeric pass or fail."""
