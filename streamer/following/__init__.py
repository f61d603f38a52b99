"""Follow a file that is being written, or a folder that exports arrive in."""
