"""Samples in and out: sources, senders, the ring buffer, the recorder, simulators. Internal."""
