"""Run trials through the engine."""

from concurrent.futures import ProcessPoolExecutor

import ecogmon

# The markers that these switch off have no bearing on the verdicts under test, and take time.
NO_SOURCE_SINK = {"source_sink__enabled": False}
FRAGILITY_ONLY = NO_SOURCE_SINK | {"hfo__enabled": False, "spikes__enabled": False}
SPIKES_ONLY = NO_SOURCE_SINK | {"hfo__enabled": False}

DIRECTIONS = ("decreased", "increased")
DECLINED = ("not comparable", "not enough data")


def in_parallel(trial, argument_tuples):
    """Return `trial(*arguments)` for each tuple of arguments, in order, using every core."""
    with ProcessPoolExecutor() as pool:
        return list(pool.map(trial, *zip(*argument_tuples, strict=True)))


def settings_with(preset=None, **overrides):
    """Return a preset, or the defaults, with overrides whose keys have `__` in place of the dot."""
    dotted = {key.replace("__", "."): value for key, value in overrides.items()}
    return ecogmon.load_settings(preset, dotted)


def analyse_clip(clip, stages=None, **overrides):
    """Return the case of a `Clip`. Without `stages`, all of it is one stage."""
    return ecogmon.analyze(
        clip.microvolts,
        sampling_rate_hz=clip.rate_hz,
        channels=clip.names,
        stages=stages,
        settings=settings_with(**overrides),
    )


def only_stage(case):
    """Return the summary of a case's one stage."""
    (stage,) = case.summary["stages"]
    return stage


def analyse_pair(pre, post, rate_hz, names, **overrides):
    """Return the summary of two stages of microvolts, recorded with a pause of a second between."""
    with ecogmon.Engine(rate_hz, names, settings=settings_with(**overrides)) as engine:
        engine.start_stage("pre")
        engine.push(pre)
        engine.start_stage("post")
        engine.push(post, first_sample=len(pre) + round(rate_hz))
        return engine.summary


def comparison_of(summary, marker="fragility"):
    """Return a summary's first comparison of a marker."""
    return next(
        comparison for comparison in summary["comparisons"] if comparison["marker"] == marker
    )
