"""BIDS-iEEG: finding recordings, reading their sidecars, and writing a dataset."""
