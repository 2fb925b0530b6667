"""Type-checks and lints the lab's page and the VS Code extension.

`python -m earl.devtools.page [--fix | --types]`
"""

import sys
from pathlib import Path

from earl.devtools.extension import EXTENSION_FOLDER
from earl.lab.assets import PAGE_FOLDER
from earl.lab.node import installed_packages, node


def main(options: list[str]) -> int:
    return max(_lint(folder, options) for folder in (PAGE_FOLDER, EXTENSION_FOLDER))


def _lint(folder: Path, options: list[str]) -> int:
    # The tools, and a developer's editor, look for packages beside the sources.
    link = folder / "node_modules"
    if link.is_symlink() or not link.exists():
        link.unlink(missing_ok=True)
        link.symlink_to(installed_packages(folder))
    fix = "--fix" in options
    tools = [
        ["typescript/bin/tsc"],
        ["eslint/bin/eslint.js", "src", *(["--fix"] if fix else [])],
        ["prettier/bin/prettier.cjs", "--log-level=warn", "--write" if fix else "--check", "."],
    ]
    status = 0
    for script, *arguments in tools[:1] if "--types" in options else tools:
        done = node(link / script, *arguments, cwd=folder)
        print(done.stdout, end="")
        status = status or done.returncode
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
