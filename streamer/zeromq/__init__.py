"""Samples over ZeroMQ."""
