import csv
from pathlib import Path

import pytest

from ecogmon.cli.simulate import Disturbance
from streamer.simulator.theatre.disturbances import DISTURBANCES
from tests.support import summary_of

THEATRE = ("simulate", "--model", "theatre", "--rate", 500, "--out", "sim")


def table(session, ending, subject="01"):
    (path,) = Path(f"sim/sub-{subject}/ses-{session}resection").rglob(f"*_{ending}.tsv")
    return list(csv.DictReader(path.read_text("utf-8").splitlines(), delimiter="\t"))


def disturbances_in(session):
    return {row["trial_type"] for row in table(session, "events")} & set(DISTURBANCES)


def test_the_command_offers_every_disturbance():
    assert list(Disturbance) == list(DISTURBANCES)


def test_disturbances_go_into_the_later_stage_and_its_truth_table(cli):
    options = ("--disturbance", "pulsation", "--disturbance", "nan-rows")
    assert cli(*THEATRE, "--duration", 6, *options).status == 0
    assert disturbances_in("pre") == set()
    assert disturbances_in("post") == {"pulsation", "nan-rows"}
    pulsing = [
        row["channel"] for row in table("post", "events") if row["trial_type"] == "pulsation"
    ]
    assert pulsing == ["G16", "G17", "G18", "G19", "G20"]

    assert cli("analyze", "sim/sub-01", "--out", "case").status == 0
    summary = summary_of("case")
    assert summary["simulated"]
    baseline = summary["stages"][0]
    assert len(baseline["channels"]) == 26
    assert set(baseline["excluded"]) == {"ECG", "X1", "X2", "X3", "X4", "X5"}


def test_a_cohort_can_be_disturbed_in_both_stages(cli):
    options = ("--disturbance", "hum", "--disturbed-stage", "both")
    assert cli(*THEATRE, "--duration", 1, "--patients", 2, *options).status == 0
    assert disturbances_in("pre") == disturbances_in("post") == {"hum"}
    for subject, zone in (("01", "G7 G8 G12 G13"), ("02", "G5 G10 G15 G20")):
        electrodes = table("pre", "electrodes", subject)
        assert [row["name"] for row in electrodes if row["resected"] == "yes"] == zone.split()


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        (("--disturbance", "hum"), "Add --model theatre"),
        (("--model", "theatre", "--disturbance", "sneeze"), "muscle"),
        (("--model", "theatre", "--rate", 100), "200 or more"),
        (("--model", "theatre", "--focus", "R1"), "epileptor"),
    ],
)
def test_a_mistake_gets_its_remedy_and_writes_nothing(cli, options, remedy):
    outcome = cli("simulate", "--out", "sim", *options)
    assert outcome.status == 2
    assert remedy in " ".join(outcome.err.split())
    assert not Path("sim").exists()
