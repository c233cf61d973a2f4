"""Arrays that start on a cache line, and rows fetched before they are written."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import carray, types
from numba.extending import intrinsic

from esg.arrays import Floats
from esg.sampling.compiler import inline

LINE = 8  # floats in a cache line


def aligned(*shape: int) -> Floats:
    """As `np.empty`, whose arrays start anywhere, so that many vectors straddle two lines."""
    size = math.prod(shape)
    room = np.empty(size + LINE)
    skip = -(room.ctypes.data // room.itemsize) % LINE
    return room[skip : skip + size].reshape(shape)


@intrinsic  # type: ignore[untyped-decorator]
def _pointer(_context: Any, _address: Any) -> Any:
    def build(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], ir.DoubleType().as_pointer())

    return types.CPointer(types.float64)(types.intp), build


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(_context: Any, _address: Any) -> Any:
    def build(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        whole, byte = ir.IntType(32), ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [byte, whole, whole, whole])
        prefetch = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        to_write, nearest_cache, as_data = whole(1), whole(3), whole(1)
        address = builder.inttoptr(arguments[0], byte)
        builder.call(prefetch, [address, to_write, nearest_cache, as_data])

    return types.void(types.intp), build


@inline
def row_to_write(table: Floats, row: int) -> Floats:
    """A row of `table`, which may be a few adjacent columns of a wide array.

    The compiler is told that the row is contiguous, so that a loop over it vectorises. The next
    row is fetched meanwhile: the processor cannot foresee a short row that lies far away.
    """
    address = np.intp(table.ctypes.data) + row * table.strides[0]
    if row + 1 < len(table):
        for offset in range(0, table.shape[1] * table.itemsize, LINE * table.itemsize):
            _prefetch(address + table.strides[0] + offset)
    return carray(_pointer(address), table.shape[1])
