"""Rate a resection that the user proposes. A case is only read, so it may be running."""
