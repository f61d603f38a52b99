"""Detectors of brief events: HFOs and spikes. `rule` says how to add another kind."""
