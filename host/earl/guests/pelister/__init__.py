"""Pelister: a small Forth in which every value is a float, and names are bound at call time."""

from earl.guests.pelister.files import translate_file
from earl.guests.pelister.prompt import Prompt
from earl.outer.front_end import FrontEnd

FRONT_END = FrontEnd("Pelister", translate_file, makes_libraries=True, prompt=Prompt)
