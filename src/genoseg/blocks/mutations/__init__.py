"""Positions at which a tumour differs from its normal."""
