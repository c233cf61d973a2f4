"""A task's result as bytes, with no pickle: a checksum, a JSON outline, then the raw arrays."""

import json
import sys
import zlib
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

WORD = 8  # bytes, of the checksum and of the outline's length


def pack(value: Any) -> list[Any]:
    """Buffers to write in turn. It takes arrays, plain values and the records of `alm`."""
    arrays: list[Any] = []
    outline = json.dumps(_outline(value, arrays)).encode()
    buffers = [len(outline).to_bytes(WORD), outline, *arrays]
    checksum = 0
    for buffer in buffers:
        checksum = zlib.crc32(buffer, checksum)
    return [checksum.to_bytes(WORD), *buffers]


def unpack(data: bytes) -> Any:
    """Raises ValueError if the bytes are not what `pack` gave."""
    view = memoryview(data)
    if len(data) < 2 * WORD or int.from_bytes(view[:WORD]) != zlib.crc32(view[WORD:]):
        raise ValueError("the checksum is wrong")
    position = 2 * WORD + int.from_bytes(view[WORD : 2 * WORD])

    def built(outline: Any) -> Any:
        nonlocal position
        match outline:
            case ["array", dtype, shape, order]:
                flat = np.frombuffer(data, dtype, int(np.prod(shape)), position)
                position += flat.nbytes
                return flat.reshape(shape, order=order).copy(order)
            case ["list", *items]:
                return list(map(built, items))
            case ["tuple", *items]:
                return tuple(map(built, items))
            case ["dict", *items]:
                return {built(key): built(each) for key, each in items}
            case ["record", module, name, values]:
                return _record(module, name)(**built(values))
        return outline

    return built(json.loads(data[2 * WORD : position]))


def _outline(value: Any, arrays: list[Any]) -> Any:
    kind = type(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if kind is np.ndarray and value.dtype.kind in "biuf":
        order = "F" if np.isfortran(value) else "C"  # It sets the order of later sums.
        arrays.append(value.ravel(order).data)
        return ["array", value.dtype.str, value.shape, order]
    if kind in (list, tuple):
        return [kind.__name__, *(_outline(each, arrays) for each in value)]
    if isinstance(value, dict):
        return ["dict", *([_outline(part, arrays) for part in item] for item in value.items())]
    _record(kind.__module__, kind.__name__)
    names = [each.name for each in fields(value)] if is_dataclass(value) else value._fields
    values = {name: getattr(value, name) for name in names}
    return ["record", kind.__module__, kind.__name__, _outline(values, arrays)]


def _record(module: str, name: str) -> Any:
    """A dataclass or named tuple of ours. Nothing is imported, and nothing else is ever called."""
    kind: Any = getattr(sys.modules.get(module), name, None)
    ours = isinstance(kind, type) and kind.__module__.startswith("alm.")
    if not (ours and (is_dataclass(kind) or hasattr(kind, "_fields"))):
        raise ValueError(f"a checkpoint cannot hold a {module}.{name}")
    return kind
