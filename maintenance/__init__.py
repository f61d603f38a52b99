"""Commands for those who maintain ecogmon."""
