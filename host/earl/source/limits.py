"""How much a build takes on. docs/limits.md states each of these."""

from earl.source.messages import EarlError

# One file, and all the source of a program, in which a file counts each time it is mentioned.
MOST_SOURCE_BYTES = 4 << 20
MOST_ITEMS = 500_000
MOST_FILE_MENTIONS = 10_000
# Files that mention files and libraries that add libraries, together.
DEEPEST_FILES = 32
DEEPEST_STRUCTURES = 64
MOST_LOCALS = 100
LONGEST_NAME = 100
# `means`, `varies.`, `library` and their like, which a loop can repeat.
MOST_DIRECTIVES = 100_000
BUILD_STEPS = 10_000_000
MOST_BUILD_OUTPUT = 16 << 20
# An image or its map.
MOST_STORED_BYTES = 64 << 20


class PastLimit(EarlError):
    """A refusal with no other mistake behind it."""
