"""The output and the waveforms, as they are cut up for the page."""

from earl.building.builds import build
from earl.lab.transcript import Transcript
from earl.lab.waves import Waves
from earl.rig.rig import Rig
from earl_sim.circuit import Circuit
from earl_sim.spec.boards import UNO


def test_output_is_sent_once_and_afresh_after_going_back():
    transcript = Transcript()
    transcript.add("a\u00e9b".encode())
    assert transcript.news(2) == {"afresh": True, "text": "a"}
    assert transcript.news(2) is None
    assert transcript.news(4) == {"afresh": False, "text": "\u00e9b"}
    assert transcript.news(1) == {"afresh": True, "text": "a"}


def test_only_the_end_of_a_flood_is_sent():
    transcript = Transcript()
    transcript.news(0)
    transcript.add(b"x" * 5_000_000 + b"end")
    news = transcript.news(len(transcript))
    assert news["afresh"] and news["text"].endswith("xend") and len(news["text"]) < 100_000


def test_a_pulse_narrower_than_a_column_still_shows():
    circuit = Circuit(UNO)
    circuit.set_reading(0, 300)
    waves = Waves(circuit)
    for cycle, level in ((150, 1), (410, 0), (720, 1), (721, 0), (2000, 1)):
        circuit.advance(cycle)
        circuit.drive(5, level)
    assert waves.lanes(200, 1200, 100) == [
        {"name": "D5", "top": 1, "changes": [[0, 1, 1, 1], [2, 0, 0, 0], [5, 0, 1, 0]]},
        {"name": "A0", "top": 1023, "changes": [[0, 300, 300, 300]]},
    ]


def test_i2c_is_not_shown_as_quiet_for_the_time_before_it_was_drawn(tmp_path):
    (tmp_path / "a.earl").write_text('"lcd" library "loop" means 0x27 16 2 lcdBegin .')
    rig = Rig(build(tmp_path / "a.earl", UNO))
    rig.play("attach lcd 0x27 16x2")
    waves = Waves(rig.circuit)
    rig.advance(0.2)
    waves.draw_i2c()
    rig.advance(0.2)
    for lane in waves.lanes(0, rig.circuit.now, UNO.clock_hz / 5):
        assert lane["changes"][0][:3] == [1, 0, 1]
    assert [lane["name"] for lane in waves.lanes(0, 1, 1)] == ["A4", "A5"]
