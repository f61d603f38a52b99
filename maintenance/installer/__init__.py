"""The installer in a bundle. It runs before anything is installed, so on the standard library."""
