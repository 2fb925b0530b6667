"""The page as the browser gets it: bundled from its sources on first need, into the cache."""

from collections.abc import Callable
from pathlib import Path

from earl.lab.node import installed_packages, node
from earl.source.messages import BoardError
from earl.toolchain.cache import cached, read_files

PAGE_FOLDER = Path(__file__).parent / "page"
_KEPT_BUNDLES = 16


def built_page(notify: Callable[[str], None] = lambda text: None) -> Path:
    """The folder with index.html, what it loads, and the licences of the libraries in that."""

    def bundle(draft: Path) -> None:
        packages = installed_packages(PAGE_FOLDER, for_development=False, notify=notify)
        done = node(PAGE_FOLDER / "bundle.cjs", draft, cwd=draft, env={"NODE_PATH": str(packages)})
        if done.returncode:
            raise BoardError("cannot build the lab's page", notes=tuple(done.stdout.splitlines()))

    return cached("lab", read_files(PAGE_FOLDER, "*.*", "src/**/*"), "", bundle, _KEPT_BUNDLES)
