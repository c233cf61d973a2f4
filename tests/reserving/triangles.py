"""The triangles and answers of the reference cases."""

import json

import numpy as np
import pandas as pd

import alm
from tests.support import CASES, motor_triangle

MOTOR = motor_triangle()
PREMIUMS = {2021: 338_714_719.38, 2022: 468_068_212.17}


def case_triangle(name, cumulative):
    return alm.Triangle(pd.read_csv(CASES / name, index_col=0), cumulative=cumulative)


def answers(case):
    return json.loads((CASES / case / "expected.json").read_text())


def assert_case(case, key, result):
    answer = answers(case)[key]
    np.testing.assert_allclose(
        result, answer["value"], rtol=0, atol=answer["tolerance"], err_msg=key
    )


def motor_with(*changes):
    """The motor triangle, after each (cells, cumulative amount)."""
    values = MOTOR.cumulative.copy()
    for cells, amount in changes:
        values[cells] = amount
    return alm.Triangle(values, cumulative=True, origins=MOTOR.origins)


def total(triangle, **options):
    return float(alm.reserving.reserve(triangle, **options)["reserve"].sum())
