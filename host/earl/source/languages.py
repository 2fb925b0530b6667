"""Which language a file is in."""

from pathlib import Path

# The name for `--lang`, which is also that of the module in `earl.guests`, and the file extensions.
GUESTS = {
    "purl": (".purl", ".pattern"),
    "pelister": (".peli",),
    "auld": (".auld",),
    "premier": (".premier", ".prem"),
}
CPP_SUFFIXES = (".cpp", ".cc", ".cxx")
LANGUAGES = ("earl", *GUESTS)


def is_source_name(name: str) -> bool:
    return name.lower().endswith(".earl") or language_of(Path(name)) != "earl"


def language_of(path: Path) -> str:
    return next((name for name, ends in GUESTS.items() if path.suffix.lower() in ends), "earl")
