"""From a path to bytes, and from bytes to text."""

import codecs
import hashlib
import re
import stat
from difflib import get_close_matches
from pathlib import Path

from esg.errors import InputError
from scenarios.readers import limits
from scenarios.readers.reading import Notes
from scenarios.readers.workbooks import is_workbook

# UTF-32 comes first, as its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
_WESTERN = ("Windows-1252", "Mac-Roman", "CP850")
_FRENCH = set("àâçéèêëîïôùûœÉ€£°’«»–\xa0")
# French never has three accented letters in a row, and most Arabic words do.
_ARABIC_WORD = re.compile(rb"[\xc1-\xed]{3}")
_SAMPLE = 1_000_000


def read_text(path: Path | str) -> tuple[str, str]:
    """A small text file such as a study, with Unix line ends, and the SHA-256 of its bytes."""
    data, notes = read_bytes(Path(path), limits.TEXT_BYTES)
    if is_workbook(data):
        raise InputError(f"{notes.path.name} is a workbook. Name the study file that points at it.")
    text, _ = decode(data, notes, None)
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text, notes.sha256


def read_bytes(path: Path, limit: int) -> tuple[bytes, Notes]:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            what = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
            raise InputError(f"{path} is {what}; name a file.")
        if status.st_size > limit:
            raise InputError(
                f"{path} is {status.st_size / limits.MEGABYTE:,.0f} MB; the limit is "
                f"{limit // limits.MEGABYTE} MB. Check the name, or keep only the data needed."
            )
        data = path.read_bytes()
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} does not exist. {_neighbour(path)}") from None
    except PermissionError:
        raise InputError(
            f"{path}: no permission to read it. Check its rights, and close it if it is open."
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({error}). Check the path.") from None
    return data, Notes(path, hashlib.sha256(data).hexdigest())


def _neighbour(path: Path) -> str:
    try:
        beside = {entry.name.casefold(): entry.name for entry in path.parent.iterdir()}
    except OSError:
        return f"Check the folder, {path.parent}."
    nearest = get_close_matches(path.name.casefold(), beside, n=1, cutoff=0.7)
    return f"Did you mean '{beside[nearest[0]]}'?" if nearest else "Check the path."


def decode(data: bytes, notes: Notes, stated: str | None) -> tuple[str, str]:
    """The text and the name of its encoding. A byte-order mark outranks a stated encoding."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or stated or _unicode_encoding(data) or _code_page(data, notes)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{notes.path.name}, line {line}: this is not {encoding} text. Save the file as "
            'UTF-8, or name a table\'s encoding, as encoding = "windows-1252".'
        ) from None
    # Old exports end with Ctrl-Z or padding, and joined files keep a mark each.
    text = text.rstrip("\x1a\0").replace("\ufeff", "")
    if "\0" in text:
        raise InputError(f"{notes.path.name} is not text, or is damaged. Save it again as UTF-8.")
    return text, encoding


def _unicode_encoding(data: bytes) -> str | None:
    even, odd = data[:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 3 > even.count(0):
        return "UTF-16-LE"
    if even.count(0) > len(even) / 3 > odd.count(0):
        return "UTF-16-BE"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # Other encodings almost never form a UTF-8 letter, so many such letters mean damage.
        letters = re.findall(r"[^\0-\x7f]", data.decode("utf-8", "replace"))
        return "UTF-8" if 2 * letters.count("\ufffd") < len(letters) else None
    return "UTF-8"


def _code_page(data: bytes, notes: Notes) -> str:
    """Digits are the same in every code page, so a wrong choice can only garble names."""
    accents = data.translate(None, bytes(range(128)))[:_SAMPLE]
    if _ARABIC_WORD.search(data):
        encoding = "Windows-1256"
    else:
        encoding = max(
            _WESTERN, key=lambda name: sum(c in _FRENCH for c in accents.decode(name, "replace"))
        )
    if encoding != _WESTERN[0]:
        notes.warnings.add(
            f"{notes.path.name} does not state its encoding and was read as {encoding}. "
            f'If the names look right, say so with encoding = "{encoding.lower()}".'
        )
    return encoding
