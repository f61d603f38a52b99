"""Settings, presets, and the few definitions that every other package needs. Internal."""
