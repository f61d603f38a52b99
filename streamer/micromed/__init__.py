"""Micromed's TRC files, and the TCP stream of its acquisition software."""
