"""Rewrite `docs/validation.md`: `python -m validation [--develop] [EXPERIMENT ...]`."""

from validation.injected_events import detectors, transients
from validation.null_pairs import false_calls, real_null, watching
from validation.onset_ranking import onset_zone
from validation.page_writer import write_page
from validation.simulated_resections import epileptor, power
from validation.zurich_agreement import zurich

EXPERIMENTS = [
    false_calls,
    watching,
    power,
    real_null,
    epileptor,
    detectors,
    transients,
    zurich,
    onset_zone,
]
OPENING = """# Validation

`python run.py validate` writes this page, with `ECOGMON_TEST_DATA` set. It uses seeds from 100,000 on.
Thresholds and rules were developed on seeds from 0 (`--develop`), and on the real clips named here.

## What has not been validated

- **No real pre- and post-resection recordings have been analysed.** None were available. Nothing here
  shows that a fall in fragility, or any verdict, says anything about a patient's outcome.
- The planted network is built so that fragility finds its focus. It shows that the software works,
  not that the marker does.
- Faults, cautery, stimulation, movement and burst suppression were simulated, by the same authors as
  the rules that catch them. The real clips are 3 to 22 s long and none is from an operating theatre.
  They show only that the rules leave real spikes and a real seizure alone.
- Changes of anaesthesia short of burst suppression, and slow changes of brain state, can move any
  marker. The noise band sees only as much of that as the baseline holds.
- No real amplifier has been connected.
"""


if __name__ == "__main__":
    write_page("validation.md", OPENING, EXPERIMENTS, __doc__)
