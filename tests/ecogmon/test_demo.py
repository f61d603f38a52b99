"""The demo's default case."""

import pytest

from configs.errors import InputError
from ecogmon.live import demo
from streamer.items import Mark
from streamer.simulator.operation import Timing


def test_it_resects_the_focus_in_two_steps(monkeypatch):
    assert demo.demo_operation(None).duration_s == 122
    monkeypatch.setattr(demo, "TIMING", Timing(pre_s=1, resection_s=2, post_s=1))
    items = list(demo.demo_operation(None).items)
    marks = [item for item in items if isinstance(item, Mark)]
    assert [(mark.action, mark.sample / 2000, mark.stage, mark.contacts) for mark in marks] == [
        ("anaesthesia", 0, "", ()),
        ("start", 0, "pre", ()),
        ("stop", 1, "", ()),
        ("label", 2, "", ("G7", "G8")),
        ("start", 3, "post", ()),
        ("stop", 4, "", ()),
        ("start", 6, "post-2", ()),
        ("label", 6, "post-2", ("G12", "G13")),
    ]
    assert "simulated" in marks[0].text
    assert (~items[-1].samples.any(axis=0)).nonzero()[0].tolist()[:4] == [6, 7, 11, 12]


@pytest.mark.parametrize(
    ("flags", "expected"), [([], None), (["--scenario", "complete"], "complete")]
)
def test_only_a_named_scenario_replaces_it(cli, monkeypatch, flags, expected):
    chosen = []

    def refuse(scenario):
        chosen.append(scenario)
        raise InputError("Seen.")

    monkeypatch.setattr(demo, "demo_operation", refuse)
    cli("demo", *flags).assert_refused("Seen.")
    assert chosen == [expected]
