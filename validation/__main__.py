"""Rewrite `docs/validation.md`: `python -m validation [--develop] [EXPERIMENT ...]`."""

from validation.amplitude_checks import amplitude
from validation.false_edges import false_edges
from validation.hfos_on_spikes import hfos_on_spikes
from validation.imposed_suppression import suppression
from validation.injected_events import detectors, low_pass, transients
from validation.interference import interference
from validation.interval_coverage import coverage
from validation.muscle_artefact import beside_pyhfo, muscle
from validation.named_contacts import findings
from validation.null_pairs import false_calls, real_null, watching
from validation.onset_ranking import onset_zone
from validation.page_writer import write_page
from validation.rate_verdicts import no_surgery, small_focus
from validation.real_rates import bonn, normal_tissue, stability
from validation.real_spikes import real_spikes
from validation.seizures_kept import seizures_kept
from validation.sidecar_cases import sidecars
from validation.simulated_resections import epileptor, power, power_by_size
from validation.unforeseen_calls import unforeseen
from validation.virtual_resections import virtual_resections
from validation.zurich_agreement import zurich

EXPERIMENTS = [
    findings,
    small_focus,
    no_surgery,
    sidecars,
    coverage,
    normal_tissue,
    bonn,
    stability,
    real_spikes,
    hfos_on_spikes,
    muscle,
    beside_pyhfo,
    suppression,
    seizures_kept,
    amplitude,
    false_calls,
    interference,
    unforeseen,
    watching,
    power,
    power_by_size,
    real_null,
    epileptor,
    detectors,
    low_pass,
    transients,
    zurich,
    onset_zone,
    virtual_resections,
    false_edges,
]
OPENING = """# Validation

`python run.py validate` writes this page, with `ECOGMON_TEST_DATA` set. It uses seeds from 100,000 on, and the
held-out half of the atlas's patients. Thresholds and rules were developed on seeds from 0 and the other patients
(`--develop`), on the first half of the macaque's recording, and on all the other real recordings named here.

A *direction* is a verdict of `decreased` or `increased`, and a comparison is *declined* if it is `not comparable` or
`not enough data`. The *atlas* is [normal human tissue](#false-spikes-in-normal-tissue), and the *macaque* [a healthy animal](#false-events-under-muscle).
The *theatre patient* and the *planted network* are [simulated](simulation.md).

## What has not been validated

- **No real pre- and post-resection recordings have been analysed.** None were available. Nothing here
  shows that a fall in fragility, or any verdict, says anything about a patient's outcome.
- The planted network and the theatre patient are built so that fragility finds their focus. They show
  that the software works, not that the marker does.
- Faults, cautery, stimulation and burst suppression were simulated, by the same authors as the rules
  that catch them. Real muscle and movement come from one animal.
- No recording is from an operating theatre, and none has spikes or HFOs marked by people.
- Changes of anaesthesia short of burst suppression, and slow changes of brain state, can move any
  marker. The noise band sees only as much of that as the baseline holds.
- The what-if ratings and the outcome models have been tried on no real resection or outcome.
- No real amplifier has been connected.
"""


if __name__ == "__main__":
    write_page("validation.md", OPENING, EXPERIMENTS, __doc__)
