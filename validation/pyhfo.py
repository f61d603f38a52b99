"""Run PyHFO's detectors, from the `HFODetector` package, with their own defaults."""

from importlib import metadata

from processors.bands import RIPPLE_BAND
from validation.event_overlap import TimedEvent

QUICK_PYHFO_DETECTORS = ("PyHFO RMS", "PyHFO Hilbert")
PYHFO_DETECTORS = (*QUICK_PYHFO_DETECTORS, "PyHFO MNI")


def pyhfo_version():
    try:
        return metadata.version("HFODetector")
    except metadata.PackageNotFoundError:
        raise SystemExit("PyHFO is missing. Run: pip install -e '.[validate]'") from None


def _build(name, rate_hz):
    from HFODetector import hil, mni, ste

    band_hz = [round(RIPPLE_BAND.low_hz), round(RIPPLE_BAND.high_hz)]  # MNI takes only integers
    if name == "PyHFO RMS":
        return ste.STEDetector(rate_hz, band_hz)
    if name == "PyHFO Hilbert":
        return hil.HILDetector(rate_hz, band_hz)
    return mni.MNIDetector(rate_hz, band_hz, seed=0)


def pyhfo_ripples(name, clip):
    """Return the events that one of `PYHFO_DETECTORS` finds in the ripple band."""
    detector = _build(name, clip.rate_hz)
    events = []
    for contact, trace in zip(clip.names, clip.microvolts.T, strict=True):
        spans, _ = detector.detect(trace, contact)
        events += [
            TimedEvent(contact, start / clip.rate_hz, stop / clip.rate_hz) for start, stop in spans
        ]
    return events
