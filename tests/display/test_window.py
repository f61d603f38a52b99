from contextlib import ExitStack, closing

from PySide6.QtCore import Qt

from display.window.main import MainWindow
from ecogmon.live.link import Link
from tests.running import Running


def test_buttons_mark_stages_and_the_effect_appears(qtbot, tmp_path):
    with ExitStack() as stack:
        engine = Running(tmp_path / "case", stack)
        window = MainWindow(stack.enter_context(closing(Link(engine.folder))))
        qtbot.addWidget(window)
        window.show()
        for start_s, name in ((1, "pre"), (4, "post")):
            qtbot.mouseClick(window.buttons[name], Qt.MouseButton.LeftButton)
            engine.send(start_s, 3)
        qtbot.waitUntil(lambda: "not enough data, d" in window.verdict.text())
        assert window.stage.text().startswith("Stage post")
        qtbot.waitUntil(lambda: window.alarm.text() == "No data from the source.")
        window.close()
