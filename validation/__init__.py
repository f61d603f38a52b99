"""The experiments behind `docs/validation.md`."""
