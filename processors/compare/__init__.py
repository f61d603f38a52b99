"""Comparing stages."""
