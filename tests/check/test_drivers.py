"""A driver's faults for a part that misbehaves are no mistakes of the program's."""

import pytest
from click.testing import CliRunner

from earl.cli.main import main


def checked(tmp_path, text):
    (tmp_path / "a.earl").write_text(text)
    return CliRunner().invoke(main, ["check", str(tmp_path / "a.earl")]).output


@pytest.mark.parametrize(
    "body",
    [
        "9 ds18b20Celsius %",
        "9 ds18b20Count times 9 i 0 a ds18b20Address next",
        "begin 9 0 a oneWireSearch while 9 0 a ds18b20Read % repeat",
    ],
)
def test_no_false_alarm(tmp_path, body):
    text = f'"ds18b20" library "a" 8 1 bytes. "loop" means {body} .'
    assert "no findings" in checked(tmp_path, text)


def test_what_follows_a_built_in_verb_that_is_written_in_earl_is_checked(tmp_path):
    assert "division by zero" in checked(tmp_path, '"setup" means 1 2 word % 1 0 / % .')
