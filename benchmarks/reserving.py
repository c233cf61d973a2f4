"""Reserving beside chainladder: a large triangle for speed, and the CAS database for agreement."""

import warnings
from collections import Counter
from importlib.resources import files

import chainladder
import numpy as np
import pandas as pd

import alm
from alm.reserving import reserve
from benchmarks.timing import compare
from esg import InputError, InputWarning

METHODS = [
    {"method": "chain-ladder"},
    {"average": "simple", "last": 5},
    {"tail": "exponential"},
    {"method": "london-chain"},
    {"method": "mack"},
    *({"method": "glm", "family": name} for name in ("poisson", "gamma", "log-normal")),
]
BOOTSTRAPS = [{}, {"centred": True}, {"bootstrap": "poisson-by-column"}, {"bootstrap": "mack"}]


def simulated_payments(origins=40, developments=40, stride=1, seed=1):
    """Over-dispersed Poisson increments with a humped pattern, NaN in the future."""
    ages = np.arange(1, developments + 1) / developments
    pattern = (ages + 0.1) * np.exp(-5 * ages)
    means = np.outer(np.linspace(1e6, 2e6, origins), pattern / pattern.sum())
    paid = 200 * np.random.default_rng(seed).gamma(means / 200)
    past = np.add.outer(np.arange(origins) * stride, np.arange(developments)) < origins * stride
    return np.where(past, paid, np.nan)


def peer_triangle(cumulative, period="Y"):
    """chainladder's own form of a square triangle."""
    rows, columns = np.nonzero(~np.isnan(cumulative))
    periods = pd.period_range("2000", periods=len(cumulative), freq=period)
    cells = {
        "origin": periods[rows].start_time,
        "valuation": periods[rows + columns].end_time.normalize(),
        "paid": cumulative[rows, columns],
    }
    return chainladder.Triangle(
        pd.DataFrame(cells),
        origin="origin",
        development="valuation",
        columns="paid",
        cumulative=True,
    )


def peer_mack(triangle, **options):
    development = chainladder.Development(sigma_interpolation="mack", **options)
    return chainladder.MackChainladder().fit(development.fit_transform(triangle))


def cas_triangles():
    """Every cumulative paid triangle, with its zeros, which chainladder's loader drops."""
    table = pd.read_csv(files("chainladder") / "utils/data/clrd.csv")
    for name, cells in table.groupby(["GRCODE", "LOB"]):
        paid = cells.pivot(index="AccidentYear", columns="DevelopmentLag", values="CumPaidLoss")
        yield name, paid.to_numpy(dtype=float)


def survey(paid):
    """Whether each method answers or refuses. Anything else, or a NaN, raises."""
    jobs = [(reserve, options) for options in METHODS]
    jobs += [(alm.bootstrap, {"scenarios": 512, "seed": 1} | options) for options in BOOTSTRAPS]
    for job, options in jobs:
        label = f"{job.__name__} {options}"
        try:
            result = job(alm.Triangle(paid, cumulative=True), **options)
        except InputError:
            yield label, "refused"
            continue
        for name, values in result.drop_vars(["ratio", "residual"], errors="ignore").items():
            # A factor from a column of zeros is infinite.
            assert (np.isfinite(values) | ((name == "factor") & (values > 0))).all(), (label, name)
        yield label, "answered"


def gaps_to_peer(paid):
    """In the reserve and in Mack's error, as shares of the amount paid."""
    ours = reserve(alm.Triangle(paid, cumulative=True), method="mack")
    theirs = peer_mack(peer_triangle(paid))
    gaps = [
        float(ours["reserve"].sum()) - np.nansum(theirs.ibnr_.values),
        float(ours["standard_error"]) - np.nansum(theirs.total_mack_std_err_.values),
    ]
    return np.abs(gaps) / float(ours["paid"].sum())


def cas_database():
    outcomes, gaps = Counter(), []
    for _, paid in cas_triangles():
        outcomes.update(survey(paid))
        if not (paid <= 0).any():
            gaps.append(gaps_to_peer(paid))
    for label in dict.fromkeys(label for label, _ in outcomes):
        print(
            f"{label}: {outcomes[label, 'answered']} answered, {outcomes[label, 'refused']} refused"
        )
    for name, each in zip(("reserve", "Mack's error"), np.transpose(gaps), strict=True):
        print(f"{name}: {(each < 1e-9).sum()} of {len(each)} positive triangles agree to 1e-9")


def quarterly():
    paid, draws = simulated_payments().cumsum(axis=1), 2000
    ours, theirs = alm.Triangle(paid, cumulative=True, origin_months=3), peer_triangle(paid, "Q")

    def with_chainladder():
        resampled = chainladder.BootstrapODPSample(n_sims=draws, random_state=1)
        return chainladder.Chainladder().fit(resampled.fit_transform(theirs)).ibnr_

    compare(
        "Mack, 40 x 40 quarters",
        lambda: reserve(ours, method="mack"),
        "chainladder",
        lambda: peer_mack(theirs).total_mack_std_err_,
    )
    compare(
        "Bootstrap, 40 x 40 quarters, 2,000 draws",
        lambda: alm.bootstrap(ours, scenarios=draws, seed=1),
        "chainladder",
        with_chainladder,
        repeats=2,
    )


def main():
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", InputWarning)
        warnings.filterwarnings("ignore", module="chainladder|numpy|sklearn")
        quarterly()
        cas_database()
