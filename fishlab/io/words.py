"""What the words of a header, or of a file's name, suggest. Nothing is decided here."""

from __future__ import annotations

import functools
import re
import unicodedata
from dataclasses import dataclass

from fishlab.io.spelling import cell_text, column_name

PASSES = "pass passage pasada passagem removal run sweep"
OTHER_NAMES = {  # whole headers, as `plain` leaves them
    "year": "yr yrs years fishing_year annee ano anio jahr",
    "season": "seasons fishing_season saison temporada",
    "catch": "catches total_catch landing landings total_landings yield removals harvest "
    "capture captures captura capturas",
    "index": "abundance_index biomass_index survey_index relative_abundance catch_rate lpue indice",
    "effort": "fishing_effort esfuerzo",
    "step": f"time_step timestep wk semaine semana mois mes fecha jour dia data periode periodo {PASSES}",
    "catch0": "catch_0",
    "lpue0": "lpue_0",
}
SERIES = {  # single words, of which an earlier kind outranks a later one
    "index": "index indexes indices indice idx cpue lpue cpua pue bt obsi "
    "rendement rendements rendimiento rendimento",
    "effort": "effort eff esfuerzo esforco obse obseff",
    "catch": "catch catches landing landings yield removals harvest ct tc tl tcbest obsc obscat "
    "capture captures captura capturas prises debarquement debarquements "
    "desembarque desembarques desembarco desembarcos descarga descargas",
}
SURVEYS = "survey surveys abundance abundancia abondance campagne campana campanha crucero cruzeiro"
EFFORT_UNITS = (
    "days hooks hours boats vessels ships nships trips nets sets hauls tows "
    "dias jours anzuelos viajes sorties"
)
DETAILS = {  # words for what a column may say about an index
    "error": "se cv sd std stderr stdev sem sigma error errors err ee erreur erro logse logsd selog sdlog rse pse dp",
    "limit": "lower upper lo hi low high lcl ucl lci uci ci lwr upr lb ub min max inf sup limit ic "
    "inferior superior inferieur superieur",
    "variance": "var variance varianza variancia stdevfac",
    "size": "n nobs nsamp samples sample hauls tows sets trips stations count days vessels boats hooks",
    "time": "year yr years annee ano anio tsyear time timing date month timec timei timee",
    "other": "flag records effort uncertainty precision quality log ln",
}
GROUPS = {
    "stock": "stock stocks stockid stocklong fishstock stockkeylabel assessid species especie especies espece",
    "fleet": "fleet fleets gear metier vessel boat flag country flota flottille frota engin arte",
}
TOTALS = "total totals tot all sum totales totaux tous todos suma soma somme ensemble"
SUMMARIES = f"{TOTALS} mean average avg median min max sd se cv moyenne media promedio"
DISCARDS = "discard discards descarte descartes rejet rejets rejeicoes"
CUMULATIVE = "cumulative cumulated cum cumul cumulee cumulees accumulated acumulada acumulado acumuladas"
FITTED = "pred predicted prediction fit fitted hat expected resid residual residuals predicho predicha predit"
MAY_BE_FITTED = "model modelled modeled smooth smoothed"  # alone, such an index may be a standardised one
RATES = (
    "harvest exploitation explotacion exploracao mortality mortalidad mortalite pressure intensity "
    "fbar fmsy umsy utouse"
)
NOT_CAUGHT = (
    f"tac limit quota quotas cuota advice advised agreed price value valor rate ratio share mean {FITTED}"
)
MONTHS = "month quarter qtr semester mois trimestre mes"
NOT_ABUNDANCE = "length depth temperature temp sst age area vessel"
VERSIONS = (
    "official reported estimated estimate revised old new fao ices wg nominal corrected raw adjusted alt"
)
GEARS = (
    "trawl trawls trawlers net nets gillnet gillnets seine purse longline longlines line lines handline hook pot "
    "pots trap traps dredge jig artisanal industrial commercial recreational inshore offshore fleet ll ps bb gn "
    "arrastre cerco palangre enmalle artesanal chalut filet filets casier casiers senne arrasto redes"
)
_UNITS = (
    "t mt kt kg g lb lbs ton tons tonne tonnes toneladas metric thousand thousands number numbers num weight live "
    "in of the by per annual fishing id code name pct percent"
)
_SAME_UNIT = {
    "t": "t ton tons tonne tonnes toneladas biomass",
    "kg": "kg",
    "lb": "lb lbs",
    "number": "number numbers num",
}
_PER = "(effort|esfuerzo|h|hr|hour|day|night|hook|set|trip|tow|haul|boat|vessel|trap|pot|net|km2?)"
_CAUGHT = "(catch|catches|landings?|capturas?|captures?)"
_PHRASES = {
    rf"{_CAUGHT} rates?": "cpue",
    rf"{_CAUGHT} (per|por|par) (?!year|ann?[ou]?m?\b|annee)\w+( (of|de|d))?( e[fs]f\w+)?": "cpue",
    r"(standard|std) (errors?|err|deviation|dev)|ecart type|error (estandar|tipico)|erro padrao": "se",
    r"desvio padrao|desviacion (estandar|tipica)": "se",
    r"coef\w* (of |de )?variaci?t?\w+": "cv",
    r"sample size": "n",
    r"surv b": "survey",
    r"mean (body |individual )?(weight|mass|wt)|peso medio|poids moyen|obsmb[mw]|mb[mw]": "mbw",
    r"(effort|esfuerzo|esforco) ind(ex|ic)\w*|ind(ex|ic)\w* (of |de |d )?(effort|esfuerzo|esforco)": "effort",
}
_UNIT = re.compile(r"(_in)?_(t|mt|kt|kg|lbs?|tons|tonnes|numbers|days|hours)$")


@dataclass(frozen=True)
class Meaning:
    """A header's words, the kind of series and of detail that they name, and those that are left as its own name."""

    words: tuple[str, ...]
    series: str
    detail: str
    name: str

    def has(self, vocabulary: str) -> bool:
        return not _words(vocabulary).isdisjoint(self.words)

    @property
    def is_rate_of_fishing(self) -> bool:
        """As `Exploitation index` and `F-index` are. `Harvest CPUE` and `cpue_F` are not."""
        is_symbol = len(self.words) <= 3 and not {"f", "u", "er", "hr"}.isdisjoint(self.words[:-1])
        return (self.has(RATES) or is_symbol) and not self.has("cpue lpue")

    @functools.cached_property
    def stem(self) -> tuple[str, ...]:
        """The words of the column that this one would describe."""
        return tuple(word for word in self.words if word not in _words(*DETAILS.values(), _UNITS))


@functools.lru_cache(maxsize=4096)
def meaning(header: str) -> Meaning:
    """`CPUE.trawl (CV)` is about an index, gives the detail `error`, and has the name `trawl`."""
    spelled = _split(header[:200])
    words = tuple(word.casefold() for word in spelled)
    series = next((kind for kind, known in SERIES.items() if _words(known).intersection(words)), "")
    detail = next((kind for kind, known in DETAILS.items() if _words(known).intersection(words)), "")
    detail = "" if series == "effort" and detail in ("other", "size") else detail
    series = series or {"timec": "catch", "timei": "index", "timee": "effort"}.get("".join(words[:1]), "")
    known = _words(*SERIES.values(), *DETAILS.values(), _UNITS)
    name = "_".join(word for word in spelled if word.casefold() not in known)
    return Meaning(words, series, detail, name)


@functools.lru_cache(maxsize=2000)  # each header of a wide table is compared with every other
def own_name(header: str) -> str:
    """What is left of a header without the words for its series. `CPUE North (kg/h)` leaves `North`."""
    known = _words(*SERIES.values(), _UNITS)
    return "_".join(word for word in _split(header) if word.casefold() not in known)


def unit(header: str) -> str:
    """The unit of catch that a header names, if any."""
    return next((name for name, known in _SAME_UNIT.items() if meaning(header).has(known)), "")


def plain(header: object) -> str:
    """A name without its case, accents, punctuation or unit: `Année` is `annee`, and `Catch.kg` is `catch`."""
    return _UNIT.sub("", "_".join(re.findall(r"[^\W_]+", _bare(column_name(header).casefold()))))


def is_other_name(header: object, name: str) -> bool:
    return plain(header) in (name, *OTHER_NAMES.get(name, "").split())


def _split(header: str) -> list[str]:
    text = _bare(cell_text(header))
    text = re.sub(rf"(?i)^{_CAUGHT} ?/ ?(index|[cl]pue|survey|biomass)\b", "exploitation index", text)
    text = re.sub(r"[(\[][^()\[\]]*(/|\bper\b|000)[^()\[\]]*[)\]]", " ", text)  # a unit, such as (kg/h)
    text = re.sub(rf"(?i)\b(?!effort)\w+[ _.]?(/|[ _.]per[ _.])[ _.]?(\d+ ?)?{_PER}s?\b", "cpue", text)
    text = re.sub(r"\b(en|de|du|des|la)\b", " ", text)  # in capitals, DE is a country
    text = re.sub(
        r"(?i)(?<![a-z])(obs|time)[_. ]?([cie])(?![a-z])",
        lambda found: f" {found[1].lower()}{found[2].lower()} ",
        text,
    )
    text = re.sub(
        r"(?i)(?<![a-z])s\.([ed])\b|(?<![a-z])c\.(v)\b", lambda found: found[0].replace(".", ""), text
    )
    text = re.sub(r"(?i)([cl]pue)", r" \1 ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d_])(?<![Ss][Dd])(?=\d)", " ", text)
    text = " ".join(re.findall(r"[^\W_]+", text))
    for phrase, word in _PHRASES.items():
        text = re.sub(rf"(?i)\b({phrase})\b", word, text)
    return text.split()


def _bare(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))


@functools.cache
def _words(*vocabularies: str) -> frozenset[str]:
    return frozenset(" ".join(vocabularies).split())
