"""A project in an editor's buffers. In a text, `‸` marks the cursor."""

from earl.editing.project import Project

CURSOR = "‸"


def opened(folder, files):
    """Gives the project, the document that has the cursor or else the first, and the cursor."""
    files = {"main.earl": files} if isinstance(files, str) else files
    name = next((name for name, text in files.items() if CURSOR in text), next(iter(files)))
    lines = files[name].partition(CURSOR)[0].split("\n")
    for each in files:
        (folder / each).parent.mkdir(parents=True, exist_ok=True)
    buffers = {str(folder / each): text.replace(CURSOR, "") for each, text in files.items()}
    project = Project(buffers, folders=(folder,))
    return project, project.document(folder / name), (len(lines), len(lines[-1]) + 1)
