"""Samples and marks over ZeroMQ."""
