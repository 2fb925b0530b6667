"""Packages the VS Code extension: `python -m earl.devtools.extension dist/earl.vsix`."""

import json
import shutil
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from earl.lab.node import installed_packages, node

_ROOT = Path(__file__).parents[3]
EXTENSION_FOLDER = _ROOT / "editors" / "vscode"


def package(target: Path) -> None:
    """It is put together in another folder, so that no bundle lands among the sources."""
    packages = installed_packages(EXTENSION_FOLDER)
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as temporary:
        draft = Path(temporary, "extension")
        shutil.copytree(EXTENSION_FOLDER, draft, ignore=shutil.ignore_patterns("node_modules"))
        shutil.copy(_ROOT / "LICENSE", draft)
        manifest = json.loads((draft / "package.json").read_bytes())
        manifest["version"] = version("earl-arduino")
        (draft / "package.json").write_text(json.dumps(manifest, indent=2), encoding="utf-8")
        vsce = packages / "@vscode" / "vsce" / "vsce"
        options = ("--no-dependencies", "--allow-missing-repository", f"--out={target.resolve()}")
        for script, *arguments in (
            (EXTENSION_FOLDER / "bundle.cjs", "dist"),
            (vsce, "package", *options),
        ):
            done = node(Path(script), *arguments, cwd=draft, env={"NODE_PATH": str(packages)})
            if done.returncode:
                sys.exit(done.stdout)


if __name__ == "__main__":
    package(Path(sys.argv[1]))
