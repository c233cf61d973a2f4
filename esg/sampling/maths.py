"""Elementary functions without branches or library calls, so that loops over them vectorise."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from esg.arrays import Floats
from esg.sampling.compiler import inline

# Adding 1.5 * 2**52 rounds to a whole number, which then sits in the low bits.
ROUNDER = 1.5 * 2.0**52
LOG_TWO = math.log(2)
LOG_TWO_REMAINDER = 2.3190468138462996e-17
ONE_BITS = np.uint64(0x3FF0000000000000)
HALF_BITS = np.uint64(0x3FE0000000000000)
ROOT_HALF_BITS = np.uint64(0x3FE6A09E667F3BCD)

# Taylor coefficients, constant term first, cut where the remainder drops below half an ulp.
EXP_SERIES = tuple(1 / math.factorial(k) for k in range(2, 14))
LOG_SERIES = tuple(2 / (2 * k + 1) for k in range(10))
SINE_SERIES = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8))

# Chebyshev interpolant of (z + 5) * N(-z) * exp(z^2 / 2) in powers of (z - 3) / (z + 5).
TAIL_SERIES = (
    0.9721115868444977,
    -1.2295162745792638,
    1.2568923059356645,
    -1.0324321798056717,
    0.6647067818569722,
    -0.3151410736694127,
    0.09116744334831206,
    -0.0006443869727382691,
    -0.01214241488443399,
    0.0035821186714688827,
    0.0011120509696196414,
    -0.0007922964726812315,
    -0.0001025143410348777,
    0.00015545966398827383,
    1.5509035237409833e-05,
    -3.191646982338586e-05,
    -5.97662110363188e-06,
    6.165036722622309e-06,
    3.26573029992161e-06,
    5.071314233442207e-07,
)


@intrinsic  # type: ignore[untyped-decorator]
def to_bits(_context: Any, _value: Any) -> Any:
    def build(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.IntType(64))

    return types.uint64(types.float64), build


@intrinsic  # type: ignore[untyped-decorator]
def from_bits(_context: Any, _bits: Any) -> Any:
    def build(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.DoubleType())

    return types.float64(types.uint64), build


@intrinsic  # type: ignore[untyped-decorator]
def _fused(_context: Any, _a: Any, _b: Any, _c: Any) -> Any:
    def build(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), build


@inline
def fma(a: float, b: float, c: float) -> float:
    """a * b + c, rounded once."""
    return _fused(a, b, c)


@inline
def polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Horner's rule on an even number of coefficients, in two chains that run side by side."""
    square, even, odd = x * x, coefficients[-2], coefficients[-1]
    for k in range(len(coefficients) - 4, -1, -2):
        even = fma(even, square, coefficients[k])
        odd = fma(odd, square, coefficients[k + 1])
    return fma(odd, x, even)


@inline
def split_exp(x: float) -> tuple[float, float]:
    """x less a multiple of ln 2, and half that power of two, since 2**1024 is not a float."""
    x = 710.0 if x > 710.0 else x
    x = -708.5 if x < -708.5 else x
    rounded = fma(x, 1 / LOG_TWO, ROUNDER)
    twos = rounded - ROUNDER
    rest = fma(twos, -LOG_TWO_REMAINDER, fma(twos, -LOG_TWO, x))
    return rest, from_bits((to_bits(rounded) << np.uint64(52)) + HALF_BITS)


@inline
def join_exp(rest: float, half_power: float) -> float:
    return fma(fma(rest * rest, polynomial(EXP_SERIES, rest), rest), 2.0, 2.0) * half_power


@inline
def exp(x: float) -> float:
    """e**x. It overflows to infinity and keeps NaN as NumPy does; below 3.2e-308 it is zero."""
    return join_exp(*split_exp(x))


@inline
def exponentiate(row: Floats, scratch: Floats) -> None:
    """`exp` in place. Two short loops keep more operations in flight than a single long one."""
    for lane in range(len(row)):
        row[lane], scratch[lane] = split_exp(row[lane])
    for lane in range(len(row)):
        row[lane] = join_exp(row[lane], scratch[lane])


@inline
def split_log(x: float) -> tuple[float, float]:
    """The power of two in x, and (m - 1) / (m + 1) for the rest m, which is near 1."""
    bits = to_bits(x) + (ONE_BITS - ROOT_HALF_BITS)
    twos = from_bits((bits >> np.uint64(52)) | to_bits(2.0**52)) - (2.0**52 + 1023)
    mantissa = from_bits((bits & np.uint64(2**52 - 1)) + ROOT_HALF_BITS)
    return twos, (mantissa - 1.0) / (mantissa + 1.0)


@inline
def join_log(twos: float, ratio: float) -> float:
    return fma(twos, LOG_TWO, ratio * polynomial(LOG_SERIES, ratio * ratio))


@inline
def log(x: float) -> float:
    """Natural logarithm of a finite x >= 2.3e-308. Callers keep within that range."""
    return join_log(*split_log(x))


@inline
def sine(angle: float) -> float:
    """Sine of an angle within pi/4 of zero."""
    return angle * polynomial(SINE_SERIES, angle * angle)


@inline
def scaled_normal_tail(z: float) -> float:
    """P(Z > z) * exp(z^2 / 2) for a standard normal Z, and z from -1 to 11."""
    inverse = 1.0 / (z + 5.0)
    return inverse * polynomial(TAIL_SERIES, (z - 3.0) * inverse)


@inline
def unit_interval(word: np.uint64) -> float:
    """The top 52 bits of a word as a number strictly between 0 and 1."""
    return from_bits((word >> np.uint64(12)) | ONE_BITS) - (1 - 2.0**-53)


@inline
def flip_sign(x: float, word: np.uint64) -> float:
    """-x if the lowest bit of the word is set, else x."""
    return from_bits(to_bits(x) ^ (word << np.uint64(63)))
