"""The finished chunks of a run, kept until its results are written."""

import json
import logging
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from esg.errors import InputError
from scenarios.store.packing import pack, unpack
from scenarios.store.versions import differences

IDENTITY = "run.json"


class Checkpoint:
    """One file a chunk. None is flushed to disk: its checksum tells if a power cut spoilt it."""

    def __init__(
        self, folder: Path, identity: Mapping[str, Any], *, resume: bool, spare: bool = False
    ) -> None:
        """`identity` is all that the chunks depend on, by the name that a refusal gives it.

        With `spare`, a run that does not resume leaves the chunks of the same run in place.
        """
        self.folder = folder
        earlier, found = self._identity(), {path.stem for path in folder.glob("*.chunk")}
        if resume and earlier:
            _check_unchanged(earlier, identity)
            self.kept = found
            return
        self.kept = set()
        if earlier and found:
            tell = logging.getLogger("stochalm").warning
            if spare and not differences(earlier, identity):
                tell(
                    "This run broke off before. To use its finished chunks, stop and add --resume."
                )
                return
            tell("Discarding the finished chunks of an earlier run that broke off.")
        self.discard()
        folder.mkdir()
        (folder / IDENTITY).write_text(json.dumps(identity), encoding="utf-8")

    def _identity(self) -> dict[str, Any] | None:
        with suppress(FileNotFoundError, ValueError):
            found = json.loads((self.folder / IDENTITY).read_bytes())
            return found if isinstance(found, dict) else None
        return None

    def save(self, key: str, result: Any) -> None:
        draft = self.folder / "chunk.part"
        with draft.open("wb", buffering=2**20) as file:
            file.writelines(pack((key, result)))
        draft.replace(self.folder / f"{key}.chunk")
        self.kept.add(key)

    def load(self, key: str) -> Any:
        """None if the chunk is missing or damaged."""
        if key in self.kept:
            with suppress(OSError, ValueError):
                own, result = unpack((self.folder / f"{key}.chunk").read_bytes())
                return result if own == key else None
        return None

    def discard(self) -> None:
        # First, so that no chunk outlives the record of what it belongs to.
        (self.folder / IDENTITY).unlink(missing_ok=True)
        with suppress(FileNotFoundError):
            shutil.rmtree(self.folder)


def _check_unchanged(earlier: Mapping[str, Any], identity: Mapping[str, Any]) -> None:
    if changed := differences(earlier, identity):
        raise InputError(
            *(
                f"cannot resume: {name} was {before} and is now {now}. Put it back, or run "
                "without --resume to start again."
                for name, before, now in changed
            )
        )
