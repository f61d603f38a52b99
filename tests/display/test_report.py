from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecogmon
from display.pictures import Plate
from display.plate_layout import arrange
from ecogmon.viewing.stored_pictures import StoredPictures
from streamer.simulator import waveforms
from streamer.simulator.patient import PlantedPatient
from tests.support import noise, summary_of, write_edf

SCRIPT = "<script>alert(1)</script>"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags = set()
        self.links = []
        self.text = ""
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_holds_everything_in_one_file_and_names_stay_text(cli):
    patient = PlantedPatient(seed=0)
    values = patient.generate(24_000)
    labels = [SCRIPT, r"$\bad{$", "電極", *patient.names[3:]]
    values[:, 0] = 0
    ecogmon.analyze(
        values,
        sampling_rate_hz=2000,
        channels=labels,
        stages={"pre": (0, 6), r"$\x$<u>": (6, 12)},
        out="case",
    )
    assert cli("report", "case").status == 0
    cli("mark", "case", "note", f"{SCRIPT} rinsed")
    page = Page("case/report.html")
    fragility = summary_of("case")["comparisons"][0]
    assert not page.tags & {"script", "u", "link"}
    assert len(page.links) > 12
    assert all(link.startswith("data:image/png") for link in page.links)
    expected = [
        f"{SCRIPT} rinsed",
        f"{SCRIPT}: flat",
        f"d {abs(fragility['d']):.2f}",
        fragility["reasons"][0],
        f"with amplitude: {summary_of('case')['stages'][0]['fragility_amplitude_correlation']:.2f} in pre",
        ecogmon.__version__,
    ]
    for text in [
        *expected,
        "not a medical device",
        "six patients",
        "ridge = 0.01",
        "A large, a middling",
    ]:
        assert text in page.text


@pytest.mark.parametrize(("contacts", "rate_hz", "gain"), [(1, 256, 1), (5, 1000, 0)])
def test_a_case_with_almost_nothing_in_it_still_has_a_report(cli, contacts, rate_hz, gain):
    ecogmon.analyze(gain * noise(2, contacts, rate_hz), sampling_rate_hz=rate_hz, out="case")
    assert cli("report", "case").status == 0
    assert "nothing to compare" in Page("case/report.html").text


def test_grid_rows_are_read_from_coordinates(cli, data):
    cli(
        "analyze",
        data / "mne-misc/sample_ecog.edf",
        "--contacts",
        data / "mne-misc/sample_ecog_electrodes.tsv",
        "--out",
        "case",
    )
    assert {plate.name: plate.shape for plate in StoredPictures(Path("case")).plates(0)} == {
        "BTM": (1, 6),
        "BTP": (1, 6),
        "C": (8, 8),
    }


@given(
    st.lists(st.tuples(st.integers(1, 8), st.integers(1, 16)), min_size=1, max_size=9),
    st.floats(0.3, 4),
)
def test_no_two_contacts_of_a_map_overlap(shapes, aspect):
    plates = [
        Plate(str(number), {f"{number}.{i}": divmod(i, columns) for i in range(rows * columns)})
        for number, (rows, columns) in enumerate(shapes)
    ]
    placed = arrange(plates, aspect)
    centres = np.array(list(placed.centres.values()))
    assert (np.abs(centres - centres[:, None]).max(axis=2) + np.eye(len(centres)) > 0.999).all()
    assert (centres + 0.499 < (placed.width, placed.height)).all()


def report_of(cli, recording):
    assert cli("analyze", recording, "--out", "case").status == 0
    assert cli("report", "case").status == 0
    return Path("case/report.html").read_text("utf-8")


def test_the_report_counts_the_events_that_were_screened_out(cli):
    values = noise(10, 6)
    values[6000:6070] += 150 * waveforms.oscillation(1000, 142.9, 10)[:, None]
    report = report_of(cli, write_edf(Path("common.edf"), values))
    assert "counted in no rate: 6 common to all contacts. See stage-01_screened.tsv" in report


def test_a_rate_without_a_verdict_still_names_the_interference(cli):
    options = ["--model", "theatre", "--rate", 1000, "--duration", 20, "--disturbance", "tone"]
    assert cli("simulate", "--out", "simulated", *options).status == 0
    report = report_of(cli, "simulated/sub-01")
    assert "No calibrated verdict.</span> Interference changed" in report
