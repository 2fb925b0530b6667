"""The page as the browser gets it: bundled from its sources on first need, into the cache."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from earl.lab.node import installed_packages, node
from earl.source.messages import BoardError
from earl.toolchain.cache import cached, read_files, write_files

PAGE_FOLDER = Path(__file__).parent / "page"
_KEPT_BUNDLES = 16


def built_page(notify: Callable[[str], None] = lambda text: None) -> Path:
    """The folder with index.html, what it loads, and the licences of the libraries in that."""
    sources = read_files(PAGE_FOLDER, "*.*", "src/**/*")

    def bundle(draft: Path) -> None:
        packages = installed_packages(PAGE_FOLDER, for_development=False, notify=notify)
        # Packages are looked for in the folders above a source, where these must be the nearest.
        with tempfile.TemporaryDirectory(dir=packages.parent) as copy:
            write_files(Path(copy), sources)
            done = node(Path(copy, "bundle.cjs"), draft, cwd=packages.parent)
        if done.returncode:
            raise BoardError("cannot build the lab's page", notes=tuple(done.stdout.splitlines()))

    return cached("lab", sources, "", bundle, _KEPT_BUNDLES)
