from itertools import pairwise

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from configs.settings import CueSettings
from ecogmon.case.stages import OPEN
from ecogmon.case.timeline import Timeline
from streamer.cues import with_cues_as_marks
from streamer.files.annotations import Annotation, annotation_items
from streamer.items import Block, Cue, Mark, Notice, Source
from tests.support import header, noise, only, summary_of, write_edf

SECOND = np.zeros((1000, 4))


def read(items, **settings):
    return list(with_cues_as_marks(Source(header(), iter(items)), CueSettings(**settings)).items)


def stages(cues):
    timeline = Timeline(only(Mark, read([Cue(*fields) for fields in cues])), recordings=1)
    return [(stage.name, stage.start, stage.stop) for stage in timeline.stages]


def seizures(texts, step=100, **settings):
    items = read([Cue(step * number, text) for number, text in enumerate(texts, 1)], **settings)
    return [(mark.sample, mark.length) for mark in only(Mark, items) if mark.action == "seizure"]


@pytest.mark.parametrize(
    ("cues", "post_stop", "pre_stop"),
    [
        ([(0, "pre", 5000), (9000, "post", 3000)], 12000, 5000),
        ([(9000, "post", 3000), (0, "pre", 5000)], 12000, 5000),
        ([(0, "pre", 9001), (9000, "post")], OPEN, 9000),
        ([(0, "pre", 9000), (9000, "post")], OPEN, 9000),
        ([(0, "pre", 1000), (9000, "Post.", 1)], OPEN, 9000),
        ([(0, "pre", 5000), (4000, "stop"), (9000, "post")], OPEN, 4000),
        ([(0, "pre"), (9000, "post"), (0, "pre", 5000), (9000, "post")], OPEN, 5000),
    ],
)
def test_a_stage_lasts_as_long_as_its_annotation(cues, post_stop, pre_stop):
    assert stages(cues) == [("pre", 0, pre_stop), ("post", 9000, post_stop)]


def test_a_stage_stops_as_its_samples_arrive_and_within_its_own_recording():
    blocks = [Block(1000 * second, SECOND) for second in range(4)]
    items = read([Cue(0, "pre", 2500), *blocks, Cue(3000, "post", 9000), header(), blocks[0]])
    kinds = [getattr(item, "action", type(item).__name__) for item in items]
    assert " ".join(kinds) == "start Block Block stop Block Block start stop Header Block"


def test_a_held_or_repeated_cue_starts_one_stage():
    held = [(sample, "pre") for sample in range(0, 5000, 10)]
    later = [(6000, "stop"), (6001, "stop"), (6500, "pre"), (20000, "pre")]
    assert stages(held + later) == [
        ("pre", 0, 6000),
        ("pre-2", 6500, 20000),
        ("pre-3", 20000, OPEN),
    ]


@pytest.mark.parametrize(
    "text",
    [
        *("eeg sz start", "Seizure #2 onset", "SZ", "sz1", "SeizureOnset", "seizure_start"),
        *("ictal onset", "Electrographic seizure", "sz onset left G12-14", "Anfallsbeginn"),
        "début de crise",
    ],
)
def test_usual_wordings_mark_a_seizure(text):
    assert seizures([text, "Sz end"]) == [(100, 0), (100, 100)]
    assert not seizures([text], seizure=[])


@pytest.mark.parametrize(
    ("text", "is_pointed_out"),
    [
        *((text, False) for text in ("no seizure", "sz button test", "interictal start", "start")),
        *((text, False) for text in ("post-ictal", "seizure end", "eeg start", "size 8")),
        *((text, True) for text in ("seizure?", "possible sz onset", "seizure meds", "EEG onset")),
    ],
)
def test_other_wordings_mark_none_and_a_doubtful_one_is_pointed_out(text, is_pointed_out):
    items = read([Cue(1500, text)])
    assert not only(Mark, items)
    assert ("mark CASE seizure 1.5:" in str(items)) == is_pointed_out


def test_a_second_onset_is_the_same_seizure_only_if_it_is_soon():
    texts = ["eeg sz start", "clinical sz start", "sz end"]
    assert seizures(texts, step=5000) == [(5000, 0), (5000, 10000)]
    assert seizures(texts, step=90000) == [(90000, 0), (180000, 0), (180000, 90000)]


def test_ignored_cues_are_counted_without_their_text_and_without_a_flood():
    an_hour = ([Cue(1000 * s, "Mrs Secret"), Block(1000 * s, SECOND)] for s in range(3600))
    items = read(item for pair in an_hour for item in pair)
    notices = only(Notice, items)
    assert items[0] is notices[0]
    assert len(notices) < 20
    assert len({notice.topic for notice in notices}) == 1
    assert "ignored: 3600." in notices[-1].text
    assert "Secret" not in str(notices)


def test_each_file_of_a_case_keeps_its_count(cli, tmp_path):
    paths = [
        write_edf(
            tmp_path / f"{count}.edf",
            noise(1, 3),
            annotations=[edfio.EdfAnnotation(index / 4, None, "moves") for index in range(count)],
        )
        for count in (2, 3)
    ]
    cli("analyze", *paths, "--out", "case")
    notices = " ".join(summary_of("case")["notices"])
    assert "ignored: 2." in notices
    assert "ignored: 3." in notices


def test_a_bad_annotation_rules_out_only_its_channels():
    annotations = [Annotation(10, 5, " bad pop", ("G2",)), Annotation(20, 5, "BAD")]
    assert annotation_items([*annotations, Annotation(30, 1, "New Segment/")], end=100) == [
        Mark(action="artifact", sample=10, length=5, contacts=("G2",)),
        Mark(action="artifact", sample=20, length=5),
    ]


TEXTS = st.sampled_from(["pre", "post", "stop", "sz", "sz end", "sz?"]) | st.text(max_size=20)


@given(st.lists(st.builds(Cue, st.integers(0, 10**5), TEXTS, st.integers(0, 10**4))))
def test_any_cues_give_stages_that_start_at_cues_and_never_overlap(cues):
    items = read(cues)
    found = [stage for stage in Timeline(only(Mark, items), recordings=1).stages if stage.marked]
    assert not only(Cue, items)
    assert {stage.start for stage in found} <= {cue.sample for cue in cues}
    assert all(a.stop <= b.start for a, b in pairwise(found))
