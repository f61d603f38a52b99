"""Arrays in, arrays out: filters, markers and statistics. Internal."""
