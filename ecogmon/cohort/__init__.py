"""Many patients: analyse them all, and fit the papers' outcome models to their labels."""
