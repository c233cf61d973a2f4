"""[regimes]: regulatory capital beside the internal model."""

from importlib import import_module

from alm.projection.projector import Projector
from alm.regimes.regime import Regime
from alm.regimes.running import rehearsal
from esg.errors import InputError, noting_warnings, suggest, warn
from scenarios.study.document import Document

KEYS = ("regimes",)
# Each is a module here, with `read(document, keys, projector) -> Regime`.
REGIMES = ("solvency2", "sbr", "cima", "morocco_margin")
Request = dict[str, Regime]


def read(document: Document, projector: Projector) -> Request | None:
    """Each regime is tried at once, so that what it lacks shows before the run."""
    regimes: Request = {}
    subject = None
    if document.get(KEYS) == {}:
        warn(f"[regimes] names no regime. Write [regimes.NAME], with one of {', '.join(REGIMES)}.")
    for name in document.names(KEYS):
        keys = (*KEYS, name)
        with document.checking(keys):
            if name not in REGIMES:
                advice = suggest(name, REGIMES)
                raise InputError(f"{document.place(keys)}: no regime is called {name}. {advice}")
            document.table(keys)
            known = len(document.problems)
            regime = import_module(f"{__name__}.{name}").read(document, keys, projector)
            if len(document.problems) > known:
                continue
            subject = subject or rehearsal(projector)
            with noting_warnings():  # The run gives them, from the real figures.
                trial = regime.assess(subject)
            trial.warn_if_unsure()
            document.report(
                keys,
                *(f"Default: {sentence}" for sentence in trial.defaults),
                *(f"Left at zero: {sentence}" for sentence in trial.left_at_zero),
            )
            regimes[name] = regime
    return regimes or None
