"""Recordings on disk, and the sidecars and tables that describe them."""
