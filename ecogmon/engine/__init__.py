"""The one analysis behind live, replayed and offline cases."""
