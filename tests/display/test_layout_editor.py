"""Laying out grids and strips, and the maps that follow the drawing."""

import shutil
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from PySide6.QtCore import QPoint, Qt

import ecogmon
from configs.errors import InputError
from display.pictures import NO_BACKDROP, Backdrop, Plate
from display.plate_layout import arrange
from display.sketch import SketchedElectrode
from ecogmon.case.export import export_case
from ecogmon.case.folder import CaseFolder
from ecogmon.viewing.photographs import read_photograph
from ecogmon.viewing.window_access import WindowAccess
from streamer.items import Drawing, Mark, Pose
from tests.display.bar_driver import BarDriver
from tests.support import names, noise, setup

LEFT = Qt.MouseButton.LeftButton
IDENTITY = "Jane Doe 1970"
ORIENTATION_TAG = 0x0112
DESCRIPTION_TAG = 0x010E


def analyse(folder, **settings):
    """A grid of 16, a strip, and a strip that is not plugged in."""
    values = noise(3, 22)
    values[:, 19:] = 0
    return ecogmon.analyze(
        values,
        sampling_rate_hz=1000,
        channels=[*names(16), "S1", "S2", "S3", "T1", "T2", "T3"],
        stages={"1A": (0, 1.5), "1B": (1.5, None)},
        settings=setup(**settings),
        out=folder,
    ).path


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    return analyse(tmp_path_factory.mktemp("layout") / "case")


@pytest.fixture
def user(analysed, tmp_path, qtbot):
    with closing(WindowAccess(shutil.copytree(analysed, tmp_path / "case"))) as access:
        driver = BarDriver(qtbot, access)
        yield driver
        driver.close()


@pytest.fixture
def photograph(tmp_path):
    """Lying on its side, as from a telephone, and with a name wherever one can be."""
    exif = Image.Exif()
    exif[ORIENTATION_TAG] = 6
    exif[DESCRIPTION_TAG] = IDENTITY
    path = tmp_path / f"{IDENTITY}.jpg"
    picture = Image.new("RGB", (2000, 1000), "pink")
    picture.save(path, exif=exif, comment=IDENTITY, icc_profile=IDENTITY.encode())
    return path


def open_editor(user):
    editor = user.dialog("F7")
    user.until(lambda: editor.sketch)
    return editor


def centres(user, stage):
    placed = arrange(user.access.plates(0, stage), 1.0, backdrop=user.access.backdrop(stage))
    return {name: np.array(centre) for name, centre in placed.centres.items()}


def test_a_guessed_strip_becomes_a_turned_grid_and_one_undo_takes_it_back(user):
    editor = open_editor(user)
    assert [electrode.shape for electrode in editor.sketch.electrodes] == [(1, 16), (1, 3)]
    editor.rows.setValue(4)
    editor.columns.setValue(4)
    user.click(editor.tools["Turn right"])
    user.click(editor.tools["Flip"])
    canvas = editor.canvas
    grid, strip = editor.sketch.electrodes
    x, y = grid.centres["G1"]
    user.qtbot.mousePress(canvas, LEFT, pos=canvas.point_of(*strip.centres["S1"]).toPoint())
    user.qtbot.mouseMove(canvas, canvas.point_of(x, y - 1).toPoint())
    user.qtbot.mouseRelease(canvas, LEFT, pos=QPoint(1, 1))
    editor.sides.boxes[3].setEditText("anterior")
    editor.sides.boxes[3].textActivated.emit("anterior")
    user.press_enter(editor)
    user.settle()

    drawn = centres(user, "1B")
    assert drawn["G2"] - drawn["G1"] == pytest.approx([0, 1])
    assert drawn["G5"] - drawn["G1"] == pytest.approx([1, 0])
    assert drawn["S1"] - drawn["G1"] == pytest.approx([0, -1], abs=0.05)
    assert "T1" not in drawn
    assert user.access.backdrop("1B") == Backdrop(("", "posterior", "", "anterior"))
    assert open_editor(user).sketch.electrodes[0].pose.is_flipped
    user.dialog().close()
    # The other placement has the grid's shape, but not where it lay.
    assert [stage.layouts for stage in user.stages] == [{"G": (4, 4)}] * 2
    assert [bool(stage.drawing_id) for stage in user.stages] == [False, True]

    user.click(user.bar.buttons["Undo"])
    user.settle()
    assert [(stage.layouts, stage.drawing_id) for stage in user.stages] == [({}, "")] * 2
    assert user.access.plates(0, "1B")[0].shape == (1, 16)


def test_a_strip_in_a_grids_inputs_leaves_the_rest_out_of_its_own_placement_only(user):
    editor = open_editor(user)
    editor.columns.setValue(6)
    assert "not connected: G7, G8" in editor.remarks.text()
    user.click(editor.buttons["Save"])
    user.settle()
    assert [stage.connected["G"] for stage in user.stages] == [16, 6]
    assert list(centres(user, "1B")) == [*names(6), "S1", "S2", "S3"]


def test_a_photograph_stays_in_the_case_without_its_identity(user, photograph, tmp_path):
    case = tmp_path / "case"
    frames = {path: path.stat().st_mtime_ns for path in case.glob("frames/*.packed")}
    editor = open_editor(user)
    editor.open_photograph(case / "case.json")
    user.until(lambda: "not a picture" in editor.remarks.text())
    editor.open_photograph(photograph)
    user.until(lambda: editor.sketch.photograph)
    editor.zoom.setValue(300)
    assert not editor.canvas.grab().isNull()
    assert editor.canvas.failure is None
    assert not (case / "photographs").exists()
    user.click(editor.buttons["Save"])
    user.settle()

    backdrop = user.access.backdrop("1B")
    with Image.open(backdrop.photograph) as stored:
        assert (stored.size, dict(stored.getexif())) == ((800, 1600), {})
    placed = arrange(user.access.plates(0, "1B"), 1.0, backdrop=backdrop)
    assert placed.photograph_box == (0, 0, 30, 60)
    for path in [backdrop.photograph, case / "marks.jsonl", case / "summary.json"]:
        assert b"Doe" not in path.name.encode() + path.read_bytes()
    assert frames
    assert frames == {path: path.stat().st_mtime_ns for path in case.glob("frames/*.packed")}
    export_case(CaseFolder(case), tmp_path / "bids", "01")
    assert not list((tmp_path / "bids").rglob("*.jpg"))

    backdrop.photograph.unlink()
    assert user.access.backdrop("1B") == NO_BACKDROP
    assert open_editor(user).sketch.photograph is None


def test_a_bad_picture_is_refused_without_being_named(photograph, tmp_path):
    photograph.write_bytes(photograph.read_bytes()[:3000])
    Image.new("1", (8000, 8000)).save(tmp_path / "Doe.png")
    Image.new("RGB", (900, 3)).save(tmp_path / "Doe.bmp")
    for path, reason in [
        (photograph, "damaged"),
        (tmp_path / "Doe.png", "too large"),
        (tmp_path / "Doe.bmp", "narrow"),
        (tmp_path / "Doe.jpg", "cannot be read"),
    ]:
        with pytest.raises(InputError, match=reason) as refusal:
            read_photograph(path)
        assert "Doe" not in str(refusal.value)


def test_a_mark_cannot_name_a_file_outside_the_folder_of_photographs():
    with pytest.raises(ValueError, match="pattern"):
        Drawing(photograph={"name": "../case", "width": 1, "height": 1})


def test_bipolar_pairs_follow_the_drawing(tmp_path):
    with closing(
        WindowAccess(analyse(tmp_path / "case", preprocess__reference="bipolar"))
    ) as access:
        drawing = Drawing(poses=(Pose(electrode="G", turn_deg=180),))
        access.mark(Mark(action="layout", stage="1B", electrodes=("G",), shape=(2, 3)))
        access.mark(Mark(action="draw", stage="1B", drawing=drawing)).result()
        placed = arrange(access.plates(0, "1B"), 1.0, title_height=0)
    expected = {"G1-G2": (1.5, 1.5), "G2-G3": (0.5, 1.5), "G4-G5": (1.5, 0.5), "G5-G6": (0.5, 0.5)}
    expected |= {"S1-S2": (0.5, 3.1), "S2-S3": (1.5, 3.1)}  # not drawn, and so below
    assert placed.centres == {name: pytest.approx(centre) for name, centre in expected.items()}


def test_numbers_that_carry_on_from_another_electrode_start_in_the_corner():
    strip = SketchedElectrode({"S21": 21, "S22": 22, "S24": 24}, (4, 1), Pose(electrode="S"))
    assert strip.places == {"S21": (0, 0), "S22": (0, 1), "S24": (0, 3)}


@given(st.floats(-50, 50), st.floats(-50, 50), st.integers(0, 359), st.booleans())
def test_a_drawn_plate_keeps_its_spacing_and_its_spot_on_the_photograph(x, y, turn_deg, is_flipped):
    pose = Pose(electrode="G", x=x, y=y, turn_deg=turn_deg, is_flipped=is_flipped)
    grid = Plate("G", {name: divmod(index, 3) for index, name in enumerate(names(6))}, pose)
    backdrop = Backdrop(photograph="any.jpg", photograph_size=(8, 6))
    placed = arrange([grid, Plate("S", {"S1": (0, 0)})], 1.0, backdrop=backdrop)
    at = {name: np.array(centre) for name, centre in placed.centres.items()}
    assert at["G1"] - placed.photograph_box[:2] == pytest.approx([x, y], abs=1e-9)
    assert np.linalg.norm(at["G6"] - at["G1"]) == pytest.approx(np.sqrt(5))
    points = np.array(list(at.values()))
    assert (points > 0.499).all()
    assert (points + 0.499 < (placed.width, placed.height)).all()
