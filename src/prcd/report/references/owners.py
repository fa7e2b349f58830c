"""Which entries of entries.bib belong to what. An empty list declares that there are none."""

from typing import NamedTuple

from prcd.data.public.published.tables import LONG_SERIES, PANELS, TABLES

SOFTWARE = "prcd"
"""Every file cites it, so prcd's own methods and simulators need no other entry."""

_PRCD_MAP = ["shan_prcd_map"]
_PCMCI_PLUS = ["runge2020pcmciplus", "tigramite"]
_CAUSALTS = "fesanghary2026causalts"
_STATSMODELS = "seabold2010statsmodels"
_DOWHY = ["janzing2019outliers", "blobaum2024dowhy", "sharma2020dowhy"]
_POLICY_ESTIMATORS = [
    "callaway2021did",
    "borusyak2024imputation",
    "arkhangelsky2021synthetic",
    "gerber2026diffdiff",
]

OF_METHOD: dict[str, list[str]] = {
    "prcd_map": _PRCD_MAP,
    "prcd_map_edge": _PRCD_MAP,
    "prcd_map_fixed": _PRCD_MAP,
    "prcd_map_no_prior": _PRCD_MAP,
    "prcd_map_released": _PRCD_MAP,
    "prcd_nam": _PRCD_MAP,
    "prcd_bayes": _PRCD_MAP,  # for the idea of learned trust
    "pcmci_plus": _PCMCI_PLUS,
    "pcmci_plus_prior": _PCMCI_PLUS,
    "lpcmci": ["gerhardus2020lpcmci", "tigramite"],
    "varlingam": ["hyvarinen2010varlingam", "ikeuchi2023lingam"],
    "dynotears": ["pamfil2020dynotears"],
    "notears": ["zheng2018notears"],
    "notears_mask": ["zheng2018notears"],
    "dagma": ["bello2022dagma"],
    "ngc": ["tank2021granger"],
    "rhino": ["gong2023rhino"],
    "bayesdag": ["annadani2023bayesdag"],
    "dycast": ["cheng2025dycast"],
    "trees": ["geurts2006trees", "huynhthu2010genie3", "pedregosa2011sklearn"],
    "cdnots": ["sadeghi2025cdnots", _CAUSALTS],
    "cdnots_plus": ["sadeghi2025cdnots", _CAUSALTS],
    "lucid": [_CAUSALTS],
    "cedar": ["fesanghary2026cedar", _CAUSALTS],
    "grace": ["fesanghary2026grace", _CAUSALTS],
    "flop": ["wienobst2025flop"],
    "prcd_effect": _POLICY_ESTIMATORS,
    "distributed_lags": [_STATSMODELS],
    "ardl": [_STATSMODELS],
    "two_way_fixed_effects": [_STATSMODELS],
    "local_projections": ["jorda2005projections", _STATSMODELS],
    "linear_mediation": ["runge2015mediators", *_PCMCI_PLUS],
    "baro": ["pham2024baro"],
    "dowhy_attribution": _DOWHY,
    "dowhy_scores": _DOWHY,
    # Our own methods, and those that every textbook has.
    "rank_fusion": [],
    "ensemble": [],
    "var": [],
    "seasonal_naive": [],
    "z_score": [],
    "target_correlation": [],
    # Null methods.
    "prior_only": [],
    "correlation": [],
    "stated_size": [],
    "no_effect": [],
    "no_change": [],
}

MEMBERS_SETTING = {
    "ensemble": "methods",
    "dowhy_attribution": "graph_from",
    "dowhy_scores": "graph_from",
}
"""For a method that runs others, the setting that names them."""

_IT_MONITORING = ["aitbachir2023monitoring"]
_DREAM = ["marbach2009networks", "marbach2010dream"]
_PETSHOP = ["hardt2024petshop"]
_SOCKSHOP = ["ikram2022microservices"]

OF_SOURCE: dict[str, list[str]] = {
    "lorenz96": ["lorenz1996predictability"],
    "causaltime": ["cheng2024causaltime"],
    "aqi36": ["cheng2024causaltime"],
    "netsim": ["smith2011netsim"],
    "rivers": ["stein2025causalrivers"],
    "storm": _IT_MONITORING,
    "antivirus": _IT_MONITORING,
    "web": _IT_MONITORING,
    "sachs": ["sachs2005proteins"],
    "dream3": _DREAM,
    "dream4": _DREAM,
    "finance": ["kleinberg2013causality"],
    "causrca": ["mehling2025causrca"],
    "us_sectors": ["bls_employment"],
    "gpt4_answers": ["ban2023supervised", "scutari2010bnlearn"],
    "petshop": _PETSHOP,
    "petshop_quiet": _PETSHOP,
    "petshop_latency": _PETSHOP,
    "petshop_availability": _PETSHOP,
    "sockshop": _SOCKSHOP,
    "sockshop_quiet": _SOCKSHOP,
    # These also have the entries of their tables.
    "published": [],
    "policies": [],
    "planted": [],
    "planted_panel": ["bertrand2004trust"],
    "planted_policy": [],
    # Our own simulators.
    "svar": [],
    "ordinary": [],
    "varied": [],
    "everyday": [],
    "panel": [],
    "policy": [],
    "adverts": [],
}

OF_TABLE: dict[str, list[str]] = {
    "uschange": ["hyndman2018forecasting"],
    "okun": ["wooldridge2020econometrics"],
    "fertil": ["whittington1990fertility"],
    "traffic2": ["mccarthy1994speed"],
    "fish": ["graddy1995fish"],
    "sweden": ["svensson1981poisson"],
    "sicily": ["baroneadesi2011smoking", "lopezbernal2017interrupted"],
    "cigar": ["baltagi1992cigarettes"],
    "grunfeld": ["grunfeld1958investment"],
    "castle": ["cheng2013castle"],
    "bikes": ["fanaeet2013events"],
    "soirec": ["shumway2025series"],
    "lap": ["shumway1988mortality"],
    "chicago": ["samet2000nmmaps"],
    "elecdaily": ["hyndman2018forecasting"],
    "frozenjuice": ["stock2007econometrics"],
    "gas_furnace": ["box1970series"],
    "bjsales": ["box1970series"],
    "seatbelts": ["harvey1986seatbelts"],
    "insurance": ["hyndman2018forecasting"],
    "airquality": ["chambers1983graphical"],
    "california_prop99": ["abadie2010synthetic"],
    "mpdta": ["callaway2021did"],
}


class Tables(NamedTuple):
    """The published tables that a source reads."""

    by_value: dict[str, tuple[str, ...]]
    setting: str = ""
    """The setting that chooses among them. A source without one draws on them all."""


def _each(*names: str) -> dict[str, tuple[str, ...]]:
    return {name: (name,) for name in names}


_BY_DESIGN = {
    "many_treated": ("cigar", "castle"),  # Grunfeld's ten firms are too few
    "few_treated": PANELS,
    "beside_others": LONG_SERIES,
    "alone": LONG_SERIES,
    "switching": LONG_SERIES,
}
TABLES_OF_SOURCE = {
    "published": Tables(_each(*TABLES), setting="question"),
    "policies": Tables(_each("california_prop99", "mpdta"), setting="policy"),
    "planted": Tables(_each(*LONG_SERIES)),
    "planted_panel": Tables(_each(*PANELS)),
    "planted_policy": Tables(_BY_DESIGN, setting="design"),
}
