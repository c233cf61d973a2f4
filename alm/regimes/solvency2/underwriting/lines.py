"""The volumes of each claims line, from the study's own premiums, provisions and treaties."""

from dataclasses import dataclass, replace

from alm.regimes.books import Book
from alm.regimes.parameters import Parameters
from alm.regimes.regime import Notes
from alm.regimes.solvency2.underwriting.options import NON_LIFE_SEGMENTS, LiabilityOptions
from alm.regimes.solvency2.underwriting.premium_reserve import Volume, premium_reserve
from alm.underwriting.line import Line


@dataclass(frozen=True, kw_only=True)
class LineVolumes:
    name: str
    net: Volume
    gross: Volume  # as if it had no reinsurance
    next_gross: float  # the premium to earn in the next 12 months
    earned_gross: float
    written_net: float

    @property
    def segment(self) -> str:
        return self.net.segment


def line_volumes(
    book: Book, options: LiabilityOptions, parameters: Parameters, notes: Notes
) -> LineVolumes:
    key = f"liabilities.{book.name}"
    line = book.liability if isinstance(book.liability, Line) else None
    treaty, premiums = line and line.reinsurance, line and line.premiums
    # Last year's premium bore the excess of loss at today's price, and the past quota share.
    kept = (1 - book.ceded_share) * (1 - ((treaty and treaty.excess_rate) or 0.0))
    next_gross, next_net = _next_premium(book, options, kept)
    earned = _earned(book, options, notes)
    later = options.later_existing_premium + options.later_annual_premium
    if multi_year := options.later_multi_year_premium:
        later += parameters["premium_reserve.multi_year_share"] * multi_year
    premium, gross_premium = max(next_net, kept * earned), max(next_gross, earned)
    ceded_premium = gross_premium - premium + (later / kept - later if kept else 0.0)
    premium = premium + later if options.premium_volume is None else options.premium_volume
    if not gross_premium and (options.premium_volume, options.next_premium) == (None, None):
        notes.zero(f"Premium risk of '{book.name}', which has no premium: give {key}.next_premium.")

    # Handling expenses belong to the provision for the claims that they serve.
    loading = 1 + (premiums.expense_rate if premiums else 0.0)
    ceded = book.ceded_by_part.get("claims", 0.0)
    reserve = loading * book.gross_by_part.get("claims", book.gross) - ceded
    reserve = reserve if options.reserve_volume is None else options.reserve_volume

    covered = options.non_proportional_cover
    net = Volume(
        segment=options.segment or "",
        premium=premium,
        reserve=reserve,
        regions=options.regions,
        covered=bool(treaty and treaty.retention is not None) if covered is None else covered,
    )
    if not net.segment:
        net = replace(net, segment=_most_onerous(net, parameters))
        notes.default(
            f"'{book.name}' is in {net.segment}, the direct segment that costs it most: give "
            f"{key}.segment."
        )
    written = options.written_premium
    if written is None:
        written = kept * (earned if book.written is None else book.written)
        if book.written is None and written:
            notes.default(f"'{book.name}' wrote what it earned: give {key}.written_premium.")
    return LineVolumes(
        name=book.name,
        net=net,
        gross=replace(net, premium=premium + ceded_premium, reserve=reserve + ceded, covered=False),
        next_gross=next_gross,
        earned_gross=earned,
        written_net=written,
    )


def _next_premium(book: Book, options: LiabilityOptions, kept: float) -> tuple[float, float]:
    """Gross and net. A line earns its unexpired cover and its new business within the year."""
    renewals = book.renewals or 0.0
    existing, new = (book.unearned or 0.0) + renewals, (book.next_premium or renewals) - renewals
    gross = existing + new
    net = existing * (1 - book.ceded_share) + new * (1 - book.next_ceded_share)
    if options.next_premium is None:
        return gross, net
    return options.next_premium, options.next_premium * (net / gross if gross else kept)


def _earned(book: Book, options: LiabilityOptions, notes: Notes) -> float:
    if options.earned_premium is not None:
        return options.earned_premium
    if book.earned is not None:
        return max(float(book.earned[-1]), 0.0)
    known = {"what it wrote": book.written, "next year's premium": options.next_premium}
    known |= {"next year's new business": book.next_premium, "its unearned premium": book.unearned}
    for meaning, amount in known.items():
        if amount:
            notes.default(
                f"Last year '{book.name}' earned as much as {meaning}: give "
                f"liabilities.{book.name}.earned_premium."
            )
            return amount
    return 0.0


def _most_onerous(volume: Volume, parameters: Parameters) -> str:
    def charge(segment: str) -> float:
        return premium_reserve([replace(volume, segment=segment)], parameters, health=False).value

    return max((each for each in NON_LIFE_SEGMENTS if not each.startswith("np_")), key=charge)
