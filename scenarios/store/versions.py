"""What must be the same for two processes to give the same bits."""

import hashlib
import sys
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[2]
SOURCES = (".py", ".toml", ".csv")


@cache
def installed(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "not installed"


@cache
def engine_versions() -> dict[str, str]:
    return {
        "stochalm": installed("stochalm"),
        "stochalm's source": _source_fingerprint(),
        "Python": "{}.{}".format(*sys.version_info),
    } | {name: import_module(name).__version__ for name in ("numpy", "numba", "scipy")}


def differences(one: Mapping[str, Any], other: Mapping[str, Any]) -> list[tuple[str, Any, Any]]:
    """Each name whose value differs, with both values."""
    pairs = (
        (name, one.get(name, "absent"), other.get(name, "absent")) for name in {**one, **other}
    )
    return [(name, first, second) for name, first, second in pairs if first != second]


def _source_fingerprint() -> str:
    """Two checkouts may share a version number. Line ends and the order of files do not count."""
    files = (path for name in ("esg", "alm", "scenarios") for path in (ROOT / name).rglob("*"))
    names = sorted(path.relative_to(ROOT).as_posix() for path in files if path.suffix in SOURCES)
    digest = hashlib.sha256()
    for name in names:
        if "/." not in name:  # An editor's own files
            digest.update(name.encode() + (ROOT / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
