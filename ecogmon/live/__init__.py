"""A case as it happens: the threads, sockets and processes around the engine."""
