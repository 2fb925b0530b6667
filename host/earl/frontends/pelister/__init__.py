"""Pelister: a small Forth in which every value is a float, and names are bound at call time."""

from earl.frontends.interface import FrontEnd
from earl.frontends.pelister.files import translate_file
from earl.frontends.pelister.prompt import Prompt

FRONT_END = FrontEnd("Pelister", translate_file, makes_libraries=True, prompt=Prompt)
