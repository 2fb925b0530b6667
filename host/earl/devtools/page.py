"""Type-checks and lints the lab's page: `python -m earl.devtools.page [--fix | --types]`."""

import sys

from earl.lab.assets import PAGE_FOLDER
from earl.lab.node import installed_packages, node


def main(options: list[str]) -> int:
    # The tools, and a developer's editor, look for packages beside the sources.
    link = PAGE_FOLDER / "node_modules"
    if link.is_symlink() or not link.exists():
        link.unlink(missing_ok=True)
        link.symlink_to(installed_packages(PAGE_FOLDER))
    fix = "--fix" in options
    tools = [
        ["typescript/bin/tsc"],
        ["eslint/bin/eslint.js", "src", *(["--fix"] if fix else [])],
        ["prettier/bin/prettier.cjs", "--log-level=warn", "--write" if fix else "--check", "."],
    ]
    status = 0
    for script, *arguments in tools[:1] if "--types" in options else tools:
        done = node(link / script, *arguments, cwd=PAGE_FOLDER)
        print(done.stdout, end="")
        status = status or done.returncode
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
