"""What labels, types and stated filters mean for the analysis."""

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import ecogmon
from configs.names import SCALP, NameIndex, contact_names, is_pair, match_key
from display.reading import TraceMontage
from ecogmon.case.channel_selection import ChannelSelection
from ecogmon.case.export import export_case
from ecogmon.case.folder import CaseFolder
from ecogmon.case.seizures import seizures_in
from ecogmon.case.spellings import spelt_as_before
from ecogmon.case.timeline import Timeline
from ecogmon.engine.case_run import CaseRun
from ecogmon.engine.pass_setup import set_up_pass
from ecogmon.viewing.trace_montage import montage_traces
from processors.geometry import Geometry
from streamer.files.bids.sidecar_filters import low_pass_of_metadata
from streamer.files.edf.prefiltering import low_pass_hz
from streamer.files.mne_formats import raw_source
from streamer.files.positions import in_millimetres
from streamer.items import Block, Channel, ContactInfo, Header, Mark
from tests.support import names, noise, setup, write_edf

RATE_HZ = 2000.0


def labelled(labels, cutoffs_hz=None, **fields):
    channels = [
        Channel(name=label, unit="uV", low_pass_hz=cutoff_hz)
        for label, cutoff_hz in zip(labels, cutoffs_hz or [None] * len(labels), strict=True)
    ]
    return Header(sampling_rate_hz=RATE_HZ, channels=channels, **fields)


def select(header, **settings):
    return ChannelSelection(header, setup(**settings), strict=True)


def two_stages(folder, first, second):
    run = CaseRun.create(folder, first, setup(compare__min_clean_s=5))
    for seed, (stage, header) in enumerate([("pre", first), ("post", second)]):
        if seed:
            run.take(header)
        run.take(Mark(action="start", stage=stage))
        run.take(Block(0, noise(12, len(header.channels), RATE_HZ, seed)))
    summary = run.finish()
    run.close()
    return summary


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("EEG Gr1-G2,EEG Gr2-G2,Gr3-G2,ECG-G2,DC01-G2,EEG Fz-Cz", "Gr1,Gr2,Gr3,ECG,DC01,Fz-Cz"),
        ("A1-G2,A2-G2,A3-G2,S1-G1,S2-G1,S3-G1", "A1,A2,A3,S1,S2,S3"),
        ("G1-AVG,G2-AVG,G3-AVG,ECG1-ECG2", "G1,G2,G3,ECG1-ECG2"),
        ("G1-G2,G2-G2,G3-G2", "G1,G2,G3"),
        ("A1-R1,A2-R1,A3-R1,A4-R1,A5-R1,B1-B2", "A1,A2,A3,A4,A5,B1-B2"),
        ("RAF1-1,RAF1-2,RAF2-1,RAF2-2,S1-1", "RAF1_1,RAF1_2,RAF2_1,RAF2_2,S1_1"),
        ("RAF1-1-RAF1-2,RAF1-2-RAF1-3", "RAF1_1-RAF1_2,RAF1_2-RAF1_3"),
    ],
)
def test_contacts_that_look_like_pairs_are_contacts(labels, expected):
    assert contact_names(labels.split(",")) == expected.split(",")


@pytest.mark.parametrize(
    "labels",
    [
        "G1-G2",
        "G5-G6,G2-G6",
        "G1-G2,G2-G3,G3-G4",
        "G1-2,G2-3,G3-4",
        "01-02,02-03,01-03",
        "G1-2,G2-3,G1-6,G2-7",
        "G6-G7,G2-G7,G8-G7,G12-G7,G1-G2",
        "LA-1,LA-2,LB-1,LB-2",
        "L-HIP1,R-HIP1",
        ",".join(f"L{number}-{place}" for place in ("Hip", "Amy") for number in range(1, 7)),
    ],
)
def test_real_pairs_and_other_hyphens_stay(labels):
    assert contact_names(labels.split(",")) == labels.split(",")


@given(st.lists(st.text("GR12-_ #", min_size=1, max_size=8), min_size=1, max_size=10))
def test_every_label_gets_a_name_of_its_own(labels):
    found = contact_names(labels)
    assert len(set(found)) == len(labels)
    assert all(found)


def test_the_labels_of_the_source_still_name_their_contacts():
    table = [
        ContactInfo(name="EEG Gr1-G2", labels=("resected",)),
        ContactInfo(name="gr 04", labels=("bad",)),
    ]
    header = labelled([f"EEG Gr{number}-G2" for number in range(1, 7)], contacts=table)
    setting = setup(preprocess__reference="bipolar", channels__exclude=["Gr6-G2"])
    found = set_up_pass(header, setting)
    assert found.selection.labels == {"Gr1": {"resected"}, "Gr4": {"bad"}}
    assert found.pipeline.layout.contacts == ("Gr1-Gr2", "Gr2-Gr3")
    assert found.analysed_names(["Gr1-G2"]) == ["Gr1-Gr2"]  # as a stored mark may have it
    (notice,) = found.selection.notices
    assert "Gr1-G2 are read as single contacts" in notice


def test_an_electrode_with_a_number_in_its_name_can_be_made_bipolar():
    header = labelled([f"RAF1-{number}" for number in range(1, 4)])
    found = set_up_pass(header, setup(preprocess__reference="bipolar"))
    assert found.pipeline.layout.contacts == ("RAF1_1-RAF1_2", "RAF1_2-RAF1_3")
    assert all(map(is_pair, found.pipeline.layout.contacts))
    assert found.analysed_names(["raf1-03"]) == ["RAF1_2-RAF1_3"]


def test_a_pair_has_the_labels_of_both_its_contacts_and_lies_between_them():
    table = [
        ContactInfo(name="g01", labels=("onset",), position_mm=(0, 0, 10)),
        ContactInfo(name="G2", labels=("resected",), position_mm=(10, 0, 10)),
        ContactInfo(name="G5", labels=("bad",)),
    ]
    found = set_up_pass(labelled(["G1-G2", "G2-3", "G3-G4", "G4-G5"], contacts=table), setup())
    assert found.selection.labels == {
        "G1-G2": {"onset", "resected"},
        "G2-3": {"resected"},
        "G4-G5": {"bad"},
    }
    assert found.selection.excluded == {"G4-G5": "marked bad"}
    assert found.selection.notices == []
    assert found.pipeline.geometry.coordinates_mm(["G1-G2"]).tolist() == [[5, 0, 10]]


def test_eeg_beside_typed_contacts_is_scalp_and_is_shown():
    by_label = select(labelled(["ECoG G1", "SEEG A1", "EEG Cz", "S1", "ECG"]))
    types = [
        ContactInfo(name="G1", is_typed_intracranial=True),
        ContactInfo(name="Cz", is_typed_eeg=True),
    ]
    by_type = select(labelled(["G1", "A1", "Cz", "S1", "ECG"], contacts=types))
    for selection in (by_label, by_type):
        assert selection.contacts == ["G1", "A1", "S1"]
        assert selection.excluded["Cz"] == SCALP
    traces = montage_traces(by_type.names, by_type.excluded, Geometry(), TraceMontage.RECORDED)
    assert [(one.name, one.is_scalp, one.is_spare) for one in traces[-2:]] == [
        ("Cz", True, False),
        ("ECG", False, False),
    ]
    assert "Cz" in select(labelled(["ECoG G1", "EEG Cz"]), channels__include=["Cz"]).contacts


def test_where_all_are_eeg_all_are_contacts():
    assert select(labelled(["EEG C3", "EEG G1", "POL G2"])).contacts == ["C3", "G1", "G2"]
    types = [ContactInfo(name="G1", is_typed_intracranial=True)]  # a sidecar knows better
    assert select(labelled(["EEG G1"], contacts=types)).contacts == ["G1"]


@pytest.mark.parametrize(
    ("cutoff_hz", "lost"),
    [
        (None, set()),
        (468, set()),
        (300, {"fast_ripple"}),
        (70, {"ripple", "fast_ripple"}),
    ],
)
def test_a_band_above_a_stated_low_pass_is_unavailable(cutoff_hz, lost):
    stated_in_sidecar = [ContactInfo(name=name, low_pass_hz=cutoff_hz) for name in names(4)]
    for header in (
        labelled(names(4), [cutoff_hz] * 4),
        labelled(names(4), contacts=stated_in_sidecar),
    ):
        assert set(set_up_pass(header, setup()).pipeline.unavailable_bands) == lost
        assert not set_up_pass(header, setup(source__low_pass_hz="off")).pipeline.unavailable_bands


def test_only_the_filters_of_contacts_count_and_the_lowest_holds():
    header = labelled(["G1", "G2", "G3", "ECG"], [600, 600, 70, 30])
    low_pass = select(header).low_pass
    assert low_pass.cutoff_hz == 70
    assert "70 Hz on G3, so ripples and fast ripples cannot" in low_pass.notice(RATE_HZ)
    assert low_pass.notice(200.0) is None  # the rate has ruled those out already
    assert select(header, channels__exclude=["G3"]).low_pass.notice(RATE_HZ) is None
    assert select(header, source__low_pass_hz=100).low_pass.cutoff_hz == 100


@pytest.mark.parametrize("is_filtered", [False, True])
def test_a_filter_that_is_not_stated_is_noticed(is_filtered):
    microvolts = noise(3, 4, RATE_HZ)
    if is_filtered:
        microvolts = signal.sosfilt(
            signal.butter(8, 70, fs=RATE_HZ, output="sos"), microvolts, axis=0
        )
    case = ecogmon.analyze(microvolts, sampling_rate_hz=RATE_HZ, channels=names(4))
    assert ("probably low-passed" in " ".join(case.summary["notices"])) == is_filtered


def test_a_filtered_stage_has_no_false_zero_and_no_false_fall(tmp_path):
    summary = two_stages(tmp_path / "case", labelled(names(4)), labelled(names(4), [300] * 4))
    pre, post = summary.stages
    assert pre.hfo["fast_ripple"]
    assert not post.hfo["fast_ripple"]
    assert post.unavailable["fast_ripple"] == "the signal was low-passed at 300 Hz"
    refused = {
        one.marker for one in summary.comparisons if "filters differ" in " ".join(one.reasons)
    }
    assert {"fragility", "hfo", "fast_ripple"} <= refused
    assert not {"spikes", "ripple"} & refused


@pytest.mark.parametrize("spelling", ["g1", "G01", "G 1", "G_1", "G-1", "POL G1", "EEG g01-Ref"])
def test_spellings_of_one_contact(spelling):
    assert NameIndex(["G11", "G1"]).find(spelling) == 1
    assert match_key(spelling) != match_key("G'1")


def test_a_later_recording_takes_the_spellings_of_an_earlier_one(tmp_path):
    later = labelled(["EEG g01-G2", "EEG g02-G2", "EEG g03-G2", "EEG g04-G2", "EEG g5-G2"])
    summary = two_stages(tmp_path / "case", labelled(names(4)), later)
    assert summary.stages[1].channels == names(5)
    assert "good in both" not in " ".join(r for one in summary.comparisons for r in one.reasons)


def test_contacts_that_differ_only_in_case_stay_apart():
    header = labelled(["A1", "a1", "b1"])
    respelt = spelt_as_before(header, [labelled(["A1", "B1"])])
    assert [channel.name for channel in respelt.channels] == ["A1", "a1", "B1"]


def test_a_file_with_a_common_reference_can_be_marked_by_its_own_labels(tmp_path, cli):
    labels = [f"EEG Gr{number}-G2" for number in range(1, 6)]
    path = write_edf(tmp_path / "a.edf", noise(6, 5), labels=labels)
    case = ecogmon.analyze(path, out=tmp_path / "case")
    assert case.summary["stages"][0]["channels"] == [f"Gr{number}" for number in range(1, 6)]
    assert cli("mark", case.path, "bad", "Gr2-G2").status == 0
    assert ecogmon.open_case(case.path).summary["stages"][0]["excluded"] == {"Gr2": "marked bad"}


def test_a_stored_mark_that_uses_a_label_stays_with_its_contact(tmp_path):
    header = labelled([f"Gr{number}-G2" for number in range(1, 6)])
    run = CaseRun.create(tmp_path / "case", header, setup())
    run.take(Mark(action="label", label="bad", contacts=("Gr3-G2",)))
    run.take(Mark(action="label", label="resected", contacts=("Gr1-G2",)))
    run.take(Block(0, noise(3, 5, RATE_HZ)))
    run.mark(Mark(action="unlabel", contacts=("Gr1",)))
    assert run.finish().stages[0].labels == {"Gr3": ["bad"]}
    run.close()
    export_case(CaseFolder(tmp_path / "case"), tmp_path / "bids", "01")
    rows = next((tmp_path / "bids").rglob("*_channels.tsv")).read_text().splitlines()
    assert [row.split("\t")[0] for row in rows if "\tbad\t" in row] == ["Gr3"]


def test_an_annotation_finds_a_channel_that_the_settings_rename():
    selection = select(labelled(["Ch1", "Ch2"]), source__labels=["G1", "G2"])
    assert selection.respelt(Mark(action="artifact", contacts=("Ch2",))).contacts == ("G2",)


def test_a_sidecar_overrules_the_type_in_the_file():
    in_file = [ContactInfo(name=name, is_typed_intracranial=True) for name in ("G1", "Cz")]
    header = labelled(["G1", "Cz"], contacts=[*in_file, ContactInfo(name="Cz", is_typed_eeg=True)])
    assert select(header).excluded == {"Cz": SCALP}


@pytest.mark.parametrize("per_mm", [0.001, 1.0])
def test_the_positions_of_a_raw_are_read_in_the_unit_that_fits_a_head(per_mm):
    raw = mne.io.RawArray(
        np.ones((4, 10)), mne.create_info(names(4), 1000, "ecog"), verbose="error"
    )
    for number, channel in enumerate(raw.info["chs"]):
        channel["loc"][:3] = np.array([10 * number, 20, 30]) * per_mm
    header = raw_source(raw, "raw").header
    assert header.contacts[3].position_mm == pytest.approx((30, 20, 30))
    assert bool(header.notices) == (per_mm == 1)


@pytest.mark.parametrize(("pitch", "pitch_mm"), [(5.0, 5.0), (0.5, 5.0), (1.0, 10.0)])
def test_millimetres_that_are_called_centimetres(pitch, pitch_mm):
    grid = [(pitch * (1 + place % 4), pitch * (place // 4), pitch) for place in range(16)]
    assert in_millimetres(grid, "cm").mm[0][0] == pitch_mm


@pytest.mark.parametrize(
    ("field", "cutoff_hz"),
    [
        ("0.5-70Hz", 70),
        ("BP: 0.5-70 Hz", 70),
        ("LP:1,024Hz", 1024),
        ("LP:1.000Hz", 1000),
        ("LP:1.500kHz", 1500),
        ("HP:0.1Hz N:48-52Hz", None),
    ],
)
def test_bands_and_thousands_in_an_edf_filter(field, cutoff_hz):
    assert low_pass_hz(field) == cutoff_hz


@pytest.mark.parametrize("band", ["0.5-70 Hz", {"low": 0.5, "high": 70}])
def test_a_band_pass_in_a_sidecar(band):
    assert low_pass_of_metadata({"SoftwareFilters": {"BandPass": band}}) == 70


def test_a_seizure_whose_end_is_annotated_is_one_seizure():
    marks = [Mark(action="seizure", sample=5), Mark(action="seizure", sample=5, length=10)]
    assert seizures_in(Timeline(marks, 1), 0) == [(5, 15)]
