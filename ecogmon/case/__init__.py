"""The case folder: what is recorded in it, and the results written beside that."""
