"""An economy: a curve, the models that move it, and how they are correlated."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from esg import dataset
from esg.arrays import Floats
from esg.correlation import Pairs, correlation_matrix
from esg.curves.curve import Curve
from esg.errors import InputError, check_kind
from esg.generator import Generator, Measure
from esg.models.constant import ConstantRate
from esg.models.credit import DRIVER, FACTOR, Credit
from esg.models.indices import BlackScholes
from esg.models.inflation import Inflation
from esg.models.rates import RateModel
from esg.term_structure import TermStructure

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, kw_only=True)
class Economy:
    """Interest rates, price indices, inflation and credit.

    With a `curve`, the rate model is shifted to reprice it exactly; without, the model implies its
    own. A number for `rates` is a constant, continuously compounded rate. `correlation` links the
    Brownian drivers, named "rates", "inflation", "spread" and after the indices; pairs left out
    are 0.

    >>> economy = Economy(rates=0.03, indices={"equity": BlackScholes(volatility=0.2)})
    >>> economy.simulate(scenarios=1000, years=5, seed=1, measure="risk-neutral")["equity"].shape
    (6, 1000)
    """

    rates: RateModel | float
    curve: Curve | None = None
    indices: Mapping[str, BlackScholes] = field(default_factory=dict)
    inflation: Inflation | None = None
    credit: Credit | None = None
    correlation: Pairs = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Copies, so that a later change to the caller's dictionaries cannot reach the economy.
        object.__setattr__(self, "indices", dict(self.indices))
        object.__setattr__(self, "correlation", dict(self.correlation))
        for name, kind in (("curve", Curve), ("inflation", Inflation), ("credit", Credit)):
            if (given := getattr(self, name)) is not None:
                check_kind(name, given, kind)
        self.term_structure.model.check_curve(self.curve is not None)
        for name, index in self.indices.items():
            check_kind(f"the index {name}", index, BlackScholes)
            dataset.check_index_name(name, self.term_structure.model.drivers)
            if self.credit and name in (DRIVER, FACTOR):
                raise InputError(f"an index is called '{name}', which credit uses. Rename it.")
        _ = self.correlation_matrix  # Refuse an impossible one now.

    @cached_property
    def term_structure(self) -> TermStructure:
        model = self.rates if isinstance(self.rates, RateModel) else ConstantRate(self.rates)
        return TermStructure(model, self.curve)

    @property
    def drivers(self) -> tuple[str, ...]:
        """The names that `correlation` may use."""
        inflation = ("inflation",) if self.inflation else ()
        spread = (DRIVER,) if self.credit else ()  # Last, so that it moves no other path.
        return (*self.term_structure.model.drivers, *inflation, *sorted(self.indices), *spread)

    @cached_property
    def correlation_matrix(self) -> Floats:
        """In the order of `drivers`."""
        own = self.term_structure.model.correlations()
        for one, other in own:
            if {(one, other), (other, one)} & self.correlation.keys():
                raise InputError(f"correlation {one}.{other} is a parameter of the rate model.")
        return correlation_matrix(self.drivers, {**own, **self.correlation})

    def correlations_with_rates(self, driver: str) -> Floats:
        """Of one of `drivers` with each driver of the rates."""
        rates = len(self.term_structure.model.drivers)
        return self.correlation_matrix[self.drivers.index(driver), :rates]

    @property
    def initial_curve(self) -> Curve:
        """The curve given, or else the one that the rate model implies."""
        return self.term_structure.curve

    @property
    def income_yields(self) -> dict[str, float]:
        return {name: index.income_yield for name, index in self.indices.items()}

    def log_price(self, times: Floats, terms: Floats) -> tuple[Floats, Floats]:
        return self.term_structure.log_price(times, terms)

    def yearly(self, *, years: int, seed: int, measure: Measure) -> Generator:
        """The scenarios that a projection runs on."""
        return Generator(self, years=years, steps_per_year=1, seed=seed, measure=measure)

    def simulate(
        self,
        *,
        scenarios: int,
        years: int,
        seed: int,
        measure: Measure,
        steps_per_year: int = 1,
        antithetic: bool = False,
        chunks: int | None = None,
    ) -> "xr.Dataset":
        """Paths by (time, scenario): `short_rate`, `deflator`, and each index by its name.

        With an inflation model, also `inflation` and `price_index`; with credit, `spread_factor`.
        The work is done at once, on one thread; with `chunks`, a number of scenarios, the dataset
        is lazy and dask does it.
        A scenario depends on the seed and its own number only. If `antithetic`, each odd
        scenario mirrors the Brownian moves of the one before.
        """
        generator = Generator(
            self,
            years=years,
            steps_per_year=steps_per_year,
            seed=seed,
            measure=measure,
            antithetic=antithetic,
        )
        return dataset.simulate(generator, scenarios, chunks)

    def zero_rates(self, paths: "xr.Dataset", *, maturities: ArrayLike) -> "xr.DataArray":
        """The zero curve, annually compounded, at every date and scenario of `paths`.

        `paths` is what `simulate` returned, or any selection of it such as `paths.sel(time=5)`.
        """
        return dataset.zero_rates(self.term_structure, paths, maturities)
