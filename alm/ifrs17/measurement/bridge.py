"""From the statutory reserve, through the SCR's best estimate, to IFRS 17."""

from alm.ifrs17.measurement.flows import value_of
from alm.ifrs17.measurement.records import Fulfilment
from esg.curves.curve import Curve


def bridge(
    statutory: float | None, gross: Fulfilment, held: Fulfilment | None, risk_free: Curve
) -> dict[str, float | None]:
    """In order. `undiscounted`, `best_estimate` and `total` are the sums of what comes before."""
    undiscounted, value = float(gross.net_flows[1].sum()), value_of(gross.flows, risk_free)
    ceded = value_of(held.flows, risk_free) if held else 0.0
    return {
        "statutory": statutory,
        "margin": None if statutory is None else undiscounted - statutory,
        "undiscounted": undiscounted,
        "discounting": value - undiscounted,
        "reinsurance": ceded,
        "best_estimate": value + ceded,
        "reinsurance_apart": 0.0 - ceded,
        "curve": gross.present_value - value,
        "risk_adjustment": gross.risk_adjustment.value,
        "total": gross.total.value,
    }
