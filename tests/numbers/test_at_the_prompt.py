"""Long numbers at the prompt of a Uno, whose RAM must hold the verbs that each line needs."""

from pathlib import Path

from support.live import flashed, own_pc, talk  # noqa: F401


def test_lines_read_compute_and_print_beside_a_pelister_library():
    Path("words.peli").write_text(": OFF 1 3 / 0.333333333 - ;")
    lines = ['"float64" library', '"0.1" f64', "3 numberToF64 f64*", "f64Print cr", "off %"]
    chip = flashed(libraries=["words.peli"])
    assert talk(chip, *lines).output == "0.30000000000000004\n3.333333e-10\n"
