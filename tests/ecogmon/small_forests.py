"""Make the outcome models quick to fit."""

from contextlib import contextmanager
from dataclasses import replace

import pytest

from ecogmon.cohort import models


@contextmanager
def forests_of(trees):
    """Give every model this many trees, and only one threshold to choose from."""
    with pytest.MonkeyPatch.context() as patch:
        for name, recipe in models.RECIPES.items():
            small = replace(
                recipe, build=lambda _, full=recipe.build: full(trees), thresholds=(0.0,)
            )
            patch.setitem(models.RECIPES, name, small)
        yield
