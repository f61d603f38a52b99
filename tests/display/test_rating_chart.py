from display.window.whatif_dialog import RatingChart
from processors.resection.rating import Rating


def test_the_last_word_of_a_long_caveat_is_drawn(qtbot):
    pictures = []
    for last_word in ("begins", "ends"):
        chart = RatingChart()
        qtbot.addWidget(chart)
        rests_on = "12 windows. The seizure has no marked end. " * 12 + last_word
        chart.add({"network": Rating(0.2, 50.0, rests_on=rests_on), "or": Rating(reason="none")})
        chart.resize(chart.minimumSize())
        pictures.append(chart.grab().toImage())
        assert chart.failure is None
    assert pictures[0] != pictures[1]
