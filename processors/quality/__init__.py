"""Which contacts, and which stretches of time, can be trusted."""
