"""What the comparison's forests see of one patient. This is what a worker runs."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

from configs.errors import InputError
from ecogmon.api import Case
from ecogmon.case.result_files import SUMMARY
from ecogmon.cohort.feature_heatmaps import NO_SAMPLES, NoHeatmapsError, feature_heatmaps
from ecogmon.cohort.fragility_windows import WindowTiming, fragility_windows, quantiles_of
from ecogmon.cohort.model_inputs import onset_zone_of
from ecogmon.engine.blas_limit import single_blas_thread
from processors.frames import Flags, Floats

_TOP_QUANTILE = 0.9


class FeatureInput(NamedTuple):
    """One feature's quantiles over time, and its interpretability ratio on the same windows."""

    quantiles: Floats
    ratio: float


@dataclass(frozen=True)
class PatientFeatures:
    """Each feature's input or the reason why there is none, and what they were made from."""

    inputs: dict[str, FeatureInput | str]
    reference: str
    rate_hz: float
    step_s: float
    timing: WindowTiming


def patient_features(folder: Path) -> PatientFeatures | str:
    """Return the features of the baseline in a patient's case, or the reason why there are none."""
    try:
        case = Case(folder)
        stage = SUMMARY.validate_python(case.summary).stages[0]
        windows = fragility_windows(case, stage, onset_zone_of(stage))
        if isinstance(windows, str):
            return windows
        with single_blas_thread():
            heatmaps = feature_heatmaps(folder, stage, windows)
    except NoHeatmapsError as error:
        return str(error)
    except (InputError, OSError, ValidationError):
        return NO_SAMPLES

    inputs: dict[str, FeatureInput | str] = {}
    for feature, heatmap in heatmaps.by_feature.items():
        if isinstance(heatmap, str):
            inputs[feature] = heatmap
        else:
            quantiles = quantiles_of(heatmap, windows.inside)
            inputs[feature] = FeatureInput(
                quantiles, interpretability_ratio(heatmap, windows.inside)
            )
    step_s = float(np.diff(windows.starts_s).min())
    return PatientFeatures(
        inputs, heatmaps.reference, stage.sampling_rate_hz, step_s, windows.timing
    )


def interpretability_ratio(heatmap: Floats, inside: Flags) -> float:
    """Return the mean of the zone's top tenth of values over that of the others', or NaN for 0.

    What-if ratings bin the values, which is too coarse for band power: outside a seizing zone, all
    of it can fall into the lowest bin.
    """
    zone_top, others_top = (_top_mean(heatmap[:, side]) for side in (inside, ~inside))
    return zone_top / others_top if others_top > 0 else np.nan


def _top_mean(values: Floats) -> float:
    known = np.sort(values[np.isfinite(values)])
    return float(known[int(_TOP_QUANTILE * len(known)) :].mean())
