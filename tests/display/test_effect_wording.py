"""An effect is said in words, with a size that has no sign."""

import pytest

from display.comparison_wording import effect_in_words
from processors.summary import Comparison, Verdict


@pytest.mark.parametrize(
    ("verdict", "d", "ci", "words"),
    [
        ("decreased", 0.47, (0.31, 0.62), "fell, d 0.47 (0.31 to 0.62)"),
        ("increased", -0.47, (-0.62, -0.31), "rose, d 0.47 (0.31 to 0.62)"),
        ("no clear change", 0.2, (0.1, 0.3), "no clear change, d 0.20 lower (0.10 to 0.30)"),
        (
            "no clear change",
            -0.1,
            (-0.25, 0.05),
            "no clear change, d 0.10 higher (0.05 lower to 0.25 higher)",
        ),
        # A rate's verdict rests on counts, so its d may point the other way.
        ("decreased", -0.2, (-0.3, -0.1), "fell, d 0.20 higher (0.10 to 0.30)"),
        ("no clear change", None, None, "no clear change"),
        ("not comparable", 1.9, (1.5, 2.3), "not comparable"),
        ("not enough data", 1.9, None, "not enough data"),
    ],
)
def test_words_give_the_direction_and_what_was_not_judged_has_no_d(verdict, d, ci, words):
    comparison = Comparison("pre", "post", "fragility", Verdict(verdict), [], d=d, ci=ci)
    assert effect_in_words(comparison) == words
