"""Spatial clusters of cases among controls."""
