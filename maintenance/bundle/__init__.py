"""Make a folder that installs ecogmon on a computer with no network."""
