"""Ctrl-C at the lines where Python itself mishandles it, which imports are full of."""

import pytest

from support.commands import earl

# Python runs this as it starts. It presses Ctrl-C when the program's file is opened.
PRESSING = """
import signal, sys

def press(*_):
    signal.raise_signal(signal.SIGINT)

class Finalised:
    __del__ = press

class Named:
    __set_name__ = press

def import_with_a_press():
    def at_call(frame, event, argument):
        if frame.f_code.co_name == "cb":
            press()

    sys.settrace(at_call)
    import colorsys

def audit(event, arguments, pressed=[]):
    if event == "open" and str(arguments[0]).endswith("p.earl") and not pressed:
        pressed.append(True)
        {place}

audit.__cantrace__ = True
sys.addaudithook(audit)
"""
PLACES = {
    "a plain line": "press()",
    "executed text": "exec('press()')",
    "a finaliser": "Finalised()",
    "an import's own finaliser": "import_with_a_press()",
    "the making of a class": "type('Owner', (), {'member': Named()})",
}


@pytest.mark.parametrize("program", ["begin again", "3600000 delay"])
@pytest.mark.parametrize("place", PLACES)
def test_it_ends_a_run_quietly(place, program, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(PRESSING.format(place=PLACES[place]))
    (tmp_path / "p.earl").write_text(f'"setup" means {program} .')
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    done = earl("run", tmp_path / "p.earl", timeout=60)
    assert (done.returncode, done.stderr) == (130, b"")
