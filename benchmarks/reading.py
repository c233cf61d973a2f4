"""Time the reading of a large policy file: python benchmarks/reading.py"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from scenarios.readers import Column, read_table

COLUMNS = (
    Column("policy_id"),
    Column("usage"),
    Column("start_date", "date"),
    Column("expiry_date", "date"),
    Column("written_premium", "amount"),
    Column("issue_year", "number"),
)
STYLES = {
    "plain": ({"sep": ",", "decimal": "."}, "%Y-%m-%d"),
    "French": ({"sep": ";", "decimal": ","}, "%d/%m/%Y"),
}


def policies(rows: int) -> pd.DataFrame:
    random = np.random.default_rng(1)
    starts = np.datetime64("2020-01-01") + random.integers(0, 1095, rows)
    return pd.DataFrame(
        {
            "policy_id": [f"P{number:07}" for number in range(rows)],
            "usage": random.choice(["TOURISME", "CAMIONS", "DEUX ROUES", "VÉHICULE LOUÉ"], rows),
            "start_date": starts,
            "expiry_date": starts + 365,
            "written_premium": random.lognormal(8, 1, rows).round(2),
            "issue_year": starts.astype("datetime64[Y]").astype(int) + 1970,
        }
    )


def seconds(work: Callable[[], object], repeats: int = 2) -> float:
    """The best of a few runs, which is the least disturbed by other work."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    large = policies(1_000_000)
    dates = [column.name for column in COLUMNS if column.kind == "date"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "policies.csv")
        for style, (marks, date_format) in STYLES.items():
            large[:100_000].to_csv(path, index=False, date_format=date_format, **marks)
            tenth = seconds(partial(read_table, path, COLUMNS))
            large.to_csv(path, index=False, date_format=date_format, **marks)
            ours = seconds(partial(read_table, path, COLUMNS))
            # pandas is told the conventions that read_table has to find.
            theirs = seconds(
                partial(pd.read_csv, path, parse_dates=dates, date_format=date_format, **marks)
            )
            print(
                f"{style}: 1,000,000 policies in {ours:.1f} s, {ours / theirs:.1f} times "
                f"pandas.read_csv ({theirs:.1f} s) and {ours / tenth:.1f} times 100,000 policies"
            )


if __name__ == "__main__":
    main()
