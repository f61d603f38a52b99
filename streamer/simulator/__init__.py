"""Simulated patients. Everything made here is labelled simulated."""
