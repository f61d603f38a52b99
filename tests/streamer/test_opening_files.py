import sys
import tomllib
import traceback

import numpy as np
import pytest
import scipy.io

import run
from ecogmon import InputError
from ecogmon.doctor import examine
from streamer.files.edf import reader as edf
from streamer.files.extras import EXTRAS
from streamer.files.formats import RECORDING_SUFFIXES, is_recording, recording_of
from tests.support import ROOT, Reading, make_link, setup

KEY = "MD5E-s48000--0123456789abcdef0123456789abcdef.edf"
ANNEX_TARGET = f"../../.git/annex/objects/Xx/Yy/{KEY}/{KEY}"
PLACEHOLDERS = {
    "annex link": (lambda path: make_link(path, ANNEX_TARGET), "datalad get"),
    "annex link on Windows": (lambda path: path.write_text(ANNEX_TARGET), "datalad get"),
    "annex pointer": (lambda path: path.write_text(f"/annex/objects/{KEY}\n"), "git annex get"),
    "LFS pointer": (
        lambda path: path.write_text("version https://git-lfs.github.com/spec/v1\noid sha256:0\n"),
        "git lfs pull",
    ),
}


@pytest.mark.parametrize(
    ("companion", "header"),
    [
        ("a.FDT", "a.Set"),
        ("a.dat", "A.LAY"),
        ("a.DAT", "a.set"),
        ("a.b.Vmrk", "a.b.vhdr"),
        ("a.EEG", "a.Vhdr"),
        ("A.21E", "A.EEG"),
        ("a.pnt", "A.EEG"),
        ("A.LOG", "a.eeg"),
    ],
)
def test_a_companion_leads_to_its_header_in_any_letter_case(tmp_path, companion, header):
    for name in (companion, header):
        (tmp_path / name).write_bytes(b"x")
    assert recording_of(tmp_path / companion) == tmp_path / header
    assert [path.name for path in tmp_path.iterdir() if is_recording(path)] == [header]


def test_a_nihon_kohden_file_is_a_recording_even_beside_a_persyst_layout(tmp_path):
    (tmp_path / "a.eeg").write_bytes(b"EEG-1100A V01.00")
    (tmp_path / "a.lay").write_bytes(b"x")
    assert is_recording(tmp_path / "a.eeg")


def test_a_companion_alone_names_the_header_that_it_needs(tmp_path):
    (tmp_path / "a.fdt").write_bytes(b"x")
    with pytest.raises(InputError, match=r"put a\.set beside it.*MEF3 \(\.mefd\)"):
        Reading(tmp_path / "a.fdt")


@pytest.mark.parametrize("kind", PLACEHOLDERS)
@pytest.mark.parametrize(
    ("opened", "absent"),
    [
        ("a.edf", "a.edf"),
        ("a.nwb", "a.nwb"),
        ("a.vhdr", "a.eeg"),
        ("a.eeg", "a.vhdr"),
        ("a.set", "a.FDT"),
        ("a.set", "Roe.fdt"),
        ("a.mefd", "a.mefd/G1.timd/G1-000000.segd/G1-000000.tdat"),
    ],
)
def test_content_that_was_never_downloaded_is_named_as_that(tmp_path, kind, opened, absent):
    write, command = PLACEHOLDERS[kind]
    (tmp_path / absent).parent.mkdir(parents=True, exist_ok=True)
    write(tmp_path / absent)
    if not absent.startswith(opened):
        scipy.io.savemat(tmp_path / opened, {"data": "Roe.fdt", "srate": 500, "nbchan": 1})
    with pytest.raises(InputError, match=f"never downloaded.*{command}") as refusal:
        Reading(tmp_path / opened)
    assert "Roe" not in str(refusal.value)


def test_an_unrelated_placeholder_or_broken_link_is_not_blamed(tmp_path):
    make_link(tmp_path / "a.edf", "elsewhere.edf")
    make_link(tmp_path / "a.log", ANNEX_TARGET)
    with pytest.raises(InputError, match="There is no file"):
        Reading(tmp_path / "a.edf")


@pytest.mark.parametrize(
    "fail",
    [
        float,
        np.dtype,
        lambda name: {}[name],
        lambda name: open(f"{name}.eeg"),  # noqa: PTH123, SIM115
    ],
)
def test_a_librarys_words_reach_neither_the_message_nor_a_traceback(tmp_path, monkeypatch, fail):
    field = "Jane Roe"
    monkeypatch.setattr(edf, "open_edf", lambda _: fail(field))
    (tmp_path / "a.edf").write_bytes(b"x")
    with pytest.raises(InputError) as refusal:
        Reading(tmp_path / "a.edf")
    assert field not in "".join(traceback.format_exception(refusal.value))


@pytest.mark.parametrize("suffix", RECORDING_SUFFIXES)
def test_text_under_any_suffix_is_refused_without_being_quoted(tmp_path, suffix):
    (tmp_path / f"a{suffix}").write_text("Roe Jane " * 500)
    with pytest.raises(InputError) as refusal:
        Reading(tmp_path / f"a{suffix}")
    assert "cannot be loaded" not in str(refusal.value), "the format's reader was not found"
    assert "roe" not in str(refusal.value).lower().replace(str(tmp_path).lower(), "")


@pytest.mark.parametrize(
    ("extra", "name"), list(zip(EXTRAS, ["a.set", "a.mefd", "a.nwb"], strict=True))
)
def test_a_missing_extra_says_what_to_install_and_run_py_installs_it(
    tmp_path, monkeypatch, extra, name
):
    path = tmp_path / name
    path.mkdir() if extra.name == "mef3" else path.write_bytes(bytes(124) + b"\x00\x02IM")
    monkeypatch.setitem(sys.modules, extra.package, None)
    with pytest.raises(InputError, match=f"-m pip install {extra.package}$"):
        Reading(path)
    assert run.extras_for("analyze", ["analyze", str(path)]) == f"[{extra.name}]"
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert extra.name in project["optional-dependencies"]


def test_run_py_finds_the_formats_in_a_bids_folder(tmp_path):
    folder = tmp_path / "sub-01/ses-pre/ieeg"
    (folder / "sub-01_ses-pre_ieeg.mefd").mkdir(parents=True)
    (folder / "sub-01_ses-pre_run-2_ieeg.NWB").touch()
    assert run.extras_for("analyze", [str(tmp_path / "sub-01")]) == "[mef3,nwb]"
    assert run.extras_for("cohort", ["run", str(tmp_path)]) == "[cohort,mef3,nwb]"
    assert run.extras_for("mark", ["a.edf", "--set", "", "a note " * 100]) == ""


def test_doctor_names_the_formats_that_cannot_be_read(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pymef", None)
    monkeypatch.setattr("ecogmon.doctor.qt_problem", lambda: "")
    monkeypatch.setattr("ecogmon.doctor._run_trial_case", lambda *_: [])
    *_, finding = examine(setup(), 4, 500, tmp_path)
    assert "except MEF3." in finding.text
    assert finding.text.endswith("pip install pymef")
