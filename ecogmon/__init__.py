"""ecogmon."""
