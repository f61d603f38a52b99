"""Virtual resection (Müller and colleagues, 2018): rate a set of contacts that the user proposes.

Each method gives a `Scorer`. None of them searches for a set, or ever returns one.
"""
