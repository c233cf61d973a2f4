from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import esg
from alm.life import Annuities, LifeTable
from scenarios.readers.life_tables import read_life_table
from tests.life.schemes import TODAY, TV, flat, valued

NAN = np.nan


@pytest.mark.parametrize(
    ("name", "last_age", "lived", "at_sixty", "annuity"),
    [
        ("TD 88-90", 106, 7_301_518 / 1e5, 18.3356, 12.584249),
        ("tv88/90", 110, 8_119_235 / 1e5, 23.5237, 15.217004),
        ("PM 60-64", 106, 68_007_430 / 1e6, 15.2973, 10.975588),
        ("pf-60-64", 106, 75_057_008 / 1e6, 19.4048, 13.200378),
    ],
)
def test_shipped_tables(name, last_age, lived, at_sixty, annuity):
    table = LifeTable.standard(name)
    assert (table.first_age, table.last_age) == (0, last_age)
    expectancy = np.cumprod(1 - table.death_rates([0, 60], 120, TODAY), axis=0).sum(axis=0)
    assert_allclose(expectancy, [lived - 1, at_sixty], rtol=0, atol=5e-5)
    value = valued(Annuities(age=[60], amount=1, mortality=table), flat(0.035)).best_estimate
    assert_allclose(value, annuity, rtol=0, atol=5e-7)


def test_scaling_keeps_the_end_of_the_table():
    assert_allclose(TV.scaled(0.37).death_rates([109], 3, TODAY).ravel(), [0.37 * 4 / 6, 1, 1])
    assert TV.scaled(0.37).last_age == 110 > TV.scaled(3).last_age


def test_each_life_follows_its_own_generation():
    rates = [[NAN, 0.10, 0.05], [0.3, 0.20, 0.15], [0.6, 0.50, 0.40]]
    table = LifeTable(rates=rates, first_age=60, first_generation=1956).scaled(1)
    for today in (TODAY, date(2019, 1, 1)):
        expected = [[0.05, 0.2, 0.6], [0.15, 0.5, 1], [0.4, 1, 1]]
        assert_allclose(table.death_rates([60, 61, 62], 3, today), expected)
        assert_allclose(table.rates_by_age(2, today)[:, 61], [0.2, 0.15])
    assert table.covers([59, 60, 62, 63], TODAY).tolist() == [False, True, True, False]
    with pytest.warns(esg.InputWarning, match="born in 1958"):
        assert table.death_rates([60], 1, date(2025, 12, 31)) == 0.05
    with pytest.raises(esg.InputError, match="aged 60 on 2016"):
        table.death_rates([60], 1, date(2016, 12, 31))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: LifeTable.standard("TV 88-91"), "Did you mean 'TV 88-90'"),
        (lambda: LifeTable(rates=[0.1, 3], first_age=50), "at age 51 is 3"),
        (lambda: LifeTable.from_survivors([100, 90, 95]), "from 90 at age 1 to 95"),
        (lambda: TV.scaled(37), "37% is 0.37"),
    ],
)
def test_bad_tables(build, message):
    with pytest.raises(esg.InputError, match=message):
        build()


def read(tmp_path, text):
    (path := tmp_path / "table.csv").write_text(text, encoding="utf-8")
    return read_life_table(path)


def test_a_whole_table_of_death_rates_in_french(tmp_path):
    table = pd.DataFrame({"Âge": range(112), "Taux de mortalité": TV.rates})
    found = read(tmp_path, table.to_csv(index=False, sep=";", decimal=","))
    assert_allclose(found.values, TV.rates)
    assert not found.survivors
    assert not found.reading.warnings


@pytest.mark.parametrize(
    "text",
    [
        "age,1950,1951\n60,,1000\n61,900,800\n62,0,10\n",
        "Age;lx1950;lx1951\n60;0;1000\n61;900;800\n62;0;10\n",
        "generation,age,lx\n1951,62,10\n1950,61,900\n1950,62,0\n1951,60,1000\n1951,61,800\n",
    ],
)
def test_layouts_by_generation(tmp_path, text):
    found = read(tmp_path, text)
    assert (found.first_age, found.first_generation, found.survivors) == (60, 1950, True)
    assert_allclose(found.values, [[NAN, 1000], [900, 800], [0, 10]])


def test_a_table_cut_short_is_pointed_out(tmp_path):
    assert "stops at age 61" in read(tmp_path, "age,lx\n60,1000\n61,990\n").reading.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,lx\n60,1000\n62,990\n", "skips age 61"),
        ("age,lx\n60,1000\n60,990\n", "repeats row 2"),
        ("age,lx\n60,1000\n61,-3\n", "row 3.*is negative"),
        ("age,qx (‰)\n20,0.5\n21,0.6\n", "per thousand"),
        ("age,men,women\n60,1000,1000\n", "needs a column 'age', and then 'lx'"),
    ],
)
def test_bad_files(tmp_path, text, message):
    with pytest.raises(esg.InputError, match=message):
        read(tmp_path, text)
