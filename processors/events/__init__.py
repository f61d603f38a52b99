"""Detectors of brief events: HFOs and spikes."""
