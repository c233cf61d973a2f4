"""What English and French holdings files call their columns, classes and coupon frequencies."""

import re
from typing import Literal

from scenarios.readers.captions import CURRENCY_COLUMN
from scenarios.readers.headers import Column, optional
from scenarios.readers.words import key, names, words

AssetClass = Literal["bond", "equity", "property", "cash"]
Prices = Literal["dirty", "clean"]


COLUMNS = (
    Column(
        "name",
        "text",
        names("nom, libellé, désignation, intitulé, security name, asset name, nom du titre"),
        fallbacks=names(
            "titre, security, holding, asset, actif, instrument, description, isin, id"
        ),
    ),
    Column(
        "class",
        "text",
        names("asset class, classe, classe d'actif, classe d'actifs, asset type, type d'actif"),
        fallbacks=names("type, category, catégorie, nature"),
    ),
    Column(
        "market_value",
        "amount",
        names(
            "valeur de marché, valeur marchande, valeur boursière, valeur de réalisation, "
            "fair value, juste valeur, mv, vm"
        ),
        fallbacks=names("value, valeur, valorisation"),
        gaps=True,
    ),
    optional(
        "nominal",
        "amount",
        "nominal value, nominal amount, nominal held, face value, par value, notional, "
        "valeur nominale, montant nominal",
    ),
    optional(
        "coupon",
        "rate",
        "coupon rate, taux de coupon, taux facial, taux nominal",
        "rate, taux, interest rate, taux d'intérêt",
    ),
    optional(
        "maturity",
        "term",
        "maturity date, years to maturity, maturité, maturité résiduelle, durée résiduelle, "
        "échéance, date d'échéance, date de maturité",
    ),
    optional(
        "frequency",
        "text",
        "freq, coupon frequency, payment frequency, coupons per year, fréquence, périodicité, "
        "fréquence du coupon, fréquence des coupons, périodicité du coupon",
    ),
    optional("index", "text", "indice, indice de référence"),
    optional("rating", "text", "credit rating, notation"),
    optional("issuer", "text", "émetteur"),
    CURRENCY_COLUMN,
    optional(
        "book_value", "amount", "valeur comptable, valeur nette comptable, vnc, valeur au bilan"
    ),
)

CLASSES: dict[AssetClass, tuple[str, ...]] = {
    "bond": names(
        "bond, bonds, fixed income, government bond, government bonds, corporate bond, "
        "corporate bonds, obligation, obligations, obligataire, obligation d'État, "
        "obligations d'État, obligations privées, bon du Trésor, bons du Trésor, bdt, oat"
    ),
    "equity": names(
        "equity, equities, share, shares, stock, stocks, listed equity, action, actions, "
        "actions cotées, actions non cotées, opcvm actions"
    ),
    "property": names(
        "property, properties, real estate, immobilier, immeuble, immeubles, scpi, opci"
    ),
    "cash": names(
        "cash, deposit, deposits, trésorerie, liquidité, liquidités, disponibilités, monétaire, "
        "dépôt, dépôts, banque, espèces, opcvm monétaire, opcvm monétaires"
    ),
}
_CLASS_OF = {key(word): kind for kind, known in CLASSES.items() for word in known}

FREQUENCIES = {
    key(word): count
    for count, known in {
        1: ", 1, annual, annually, yearly, annuel, annuelle",
        2: "2, semi-annual, semi-annually, half-yearly, semestriel, semestrielle",
        4: "4, quarterly, trimestriel, trimestrielle",
        12: "12, monthly, mensuel, mensuelle",
    }.items()
    for word in names(known)
}

_ACCRUED = r"(coupons?|interets?|accrued|cc)\b"
_PRICES: dict[Prices, str] = {
    "clean": rf"\bclean\b|\b(pied|hors|sans|ex|excl|excluding|without) {_ACCRUED}"
    r"|\b(courus?|accrued|interest) (exclu|non inclu|non compris)",
    "dirty": rf"\bdirty\b|\b(plein|avec|compris|yc|incl|including|with) {_ACCRUED}"
    r"|\b(courus?|coupons?|accrued|interest) (inclu|compris)",
}


def stated_prices(header: str) -> Prices | None:
    """Whether a header says that values leave out accrued interest, or include it."""
    said = " ".join(words(header))
    return next((prices for prices, signs in _PRICES.items() if re.search(signs, said)), None)


def asset_class(label: str) -> AssetClass | None:
    return _CLASS_OF.get(key(label))
