"""Run trials through the engine."""

from concurrent.futures import ProcessPoolExecutor

import ecogmon

# The markers that these switch off have no bearing on the verdicts under test, and take time.
NO_SOURCE_SINK = {"source_sink__enabled": False}
FRAGILITY_ONLY = NO_SOURCE_SINK | {"hfo__enabled": False, "spikes__enabled": False}


def in_parallel(trial, argument_tuples):
    """Return `trial(*arguments)` for each tuple of arguments, in order, using every core."""
    with ProcessPoolExecutor() as pool:
        return list(pool.map(trial, *zip(*argument_tuples, strict=True)))


def settings_with(**overrides):
    """Return the default settings with overrides, whose keys have `__` in place of the dot."""
    dotted = {key.replace("__", "."): value for key, value in overrides.items()}
    return ecogmon.load_settings(None, dotted)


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
