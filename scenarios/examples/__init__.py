"""Studies to run and to copy: one folder each, holding a study.toml and its tables."""

from pathlib import Path

from esg.errors import InputError, suggest
from scenarios.store.files import replacing

FOLDER = Path(__file__).parent


def example_study(name: str) -> Path:
    studies = {path.parent.name: path for path in sorted(FOLDER.glob("*/study.toml"))}
    if name not in studies:
        raise InputError(f"there is no example called '{name}'. {suggest(name, studies)}")
    return studies[name]


def copy_example(name: str, folder: Path) -> Path:
    """Copy an example without overwriting anything, and return its new study file."""
    sources = sorted(example_study(name).parent.iterdir())
    targets = [folder / source.name for source in sources]
    for taken in filter(Path.exists, targets):
        raise InputError(f"{taken} already exists, and was left as it is. Choose another folder.")
    with replacing(*targets) as drafts:
        for source, draft in zip(sources, drafts, strict=True):
            draft.write_bytes(source.read_bytes())  # Not copied with its rights: it is for editing.
    return folder / "study.toml"
