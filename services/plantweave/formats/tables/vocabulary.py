"""The words that planners use for columns, sheets and rows."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache

from plantweave.domain import product
from plantweave.domain.schema import Field, each, fields_of, phrases
from plantweave.formats import declared
from plantweave.formats.sheets.cells import Cell, Literal
from plantweave.formats.tables import languages

CURRENCY = (
    r"(?:(?:us|ca?|au?|nt|hk|nz|r|s|mx)?\$|[¢£¤¥\u20a0-\u20bf฿元円원]|zł|kč|kr\.?|s?fr\.?|ft|rs\.?"
    r"|eur(?:os?)?|usd|gbp|chf|jpy|cny|rmb|twd|ntd|sek|nok|dkk|pln|czk|huf|cad|aud|inr|mxn|brl"
    r"|krw|try|ron|rub|zar|sgd|hkd|thb|dollars?)"
)
ROW_NUMBERS = phrases(product.ROW_NUMBERS)

# Within a role, an earlier name is the better claim to it. A component's fields declare their own.
_ROLE_NAMES = {
    **{field.name: field.headers for field in fields_of(product.Component) if field.since == 1},
    "before": phrases(
        "before, successor, succ, followed by, precedes, must precede, comes before",
        "immediate successor, direct successor, successor id, successor task",
    ),
    "cost": phrases(
        each("operation, assembly, op, task, operating, process", "cost"),
        "cost, aoc, unit cost, cost per unit",
        each("transport, transportation, shipping, change, changeover", "cost"),
    ),
    "from": phrases(
        "from, source, origin, first, earlier",
        each("from, source, origin, old", "plant, site, tool, setup, id"),
        each("from", "component, part, task, factory"),
    ),
    "to": phrases(
        "to, target, destination, second, then, later",
        each("to, target, destination, new", "plant, site, tool, setup, id"),
        each("to", "component, part, task, factory"),
    ),
}


def _folded(text: str) -> str:
    """Without accents, which people often leave out."""
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFD", text.translate(_PLAIN_LETTERS))
    return unicodedata.normalize("NFC", re.sub("(?<=[a-z])[\u0300-\u036f]+", "", letters))


def _ranked(names_by_role: Mapping[str, Iterable[str]]) -> dict[str, tuple[str, int]]:
    claims: dict[str, tuple[str, int]] = {}
    for role, names in names_by_role.items():
        for rank, name in enumerate(names):
            claims.setdefault(_joined(name.casefold()), (role, rank))
    return claims


def _joined(name: str) -> str:
    """Without accents or spaces. A serial letter stays apart: Plant A is not the Spanish planta."""
    return re.sub(" (?![a-rt-z]$)", "", _folded(name))


_PLAIN_LETTERS = str.maketrans("łđı", "ldi")
_CLAIMS = _ranked(
    {role: names + languages.ROLE_WORDS.get(role, ()) for role, names in _ROLE_NAMES.items()}
)
_TOPICS = _ranked(languages.TOPIC_WORDS)
_BY_STEM = 1000  # the rank of a header that only contains a word
_FAR_EASTERN = re.compile(r"[\u3040-\ud7a3]+")
_COUNTS_LINKS = re.compile(r"\b(count|num|n|number of|no of|type|lag|total|has|anzahl)\b")
# Under "Predecessor of" stand the successors.
_TURNS_LINKS = re.compile(r" (of|for|to|von|fur|zu|de|du|pour|para|di|per|van|voor|dla|для)$")

# The first kind whose pattern is found in a sheet's name or a caption is the one it suggests.
_KIND_PATTERNS = {
    "ignore": r"read ?me|notes?|instructions?|help|cover|legend|about|change ?log|how to"
    r"|distances?|km|miles|(?<!task )times?|days|hours|old|backup|copy|archive",
    "tool_changes": r"tool ?chang\w*|tools?|tooling|atc",
    "setup_changes": r"set ?up ?chang\w*|set ?ups?|asc",
    "transport": r"transport\w*|shipping|shipments?|freight|lanes?|logistics|transfers?|gtc",
    "precedence": r"preceden\w+|predecessors?|apm|apg|arcs?|edges|dependenc\w+|links|relations",
    "capability": r"pct|capabilit\w+|(?<!flat )(?<!change )costs?|aoc",
    "components": r"components?|parts|tasks|bom|operations|activities|routings?",
    "plants": r"plants?|factories|sites|facilities",
    "settings": r"settings?|parameters?|product|config\w*|(flat|change) costs",
}

_SETTINGS = {"formatversion": "format_version", "zeromeans": "zero_means"} | {
    name.replace(" ", ""): field.name
    for field in declared.SETTINGS.values()
    for name in field.headers
}

PLANT_HEADER = re.compile(
    r"\b(plant|factory|site|facility|works|werk|usine|planta|fab)\b|^(f|p|plant|factory) ?\d+$"
)
_EXTRA_WORDS = frozenset(
    re.findall(
        r"\S+",
        """note remark comment info weight mass qty quantity count amount pcs piece unit uom
        price value material supplier vendor maker manufacturer owner responsible author status
        date start finish end due deadline updated created modified revision rev version level
        priority rank index row order sequence time duration hour minute second day lead
        takt length width height depth thickness diameter size volume area dimension torque
        force temperature tolerance colour color category type group class family drawing
        stock inventory demand batch lot yield scrap complete percent total sum subtotal
        average avg mean min max minimum maximum cheapest best lowest labour labor operator
        worker resource checked approved critical optional active flag risk difficulty year
        centre center crash score skill rating frequency allowance efficiency
        currency capacity kg mm cm sec gram net gross tool setup bemerkung gewicht menge anzahl
        preis gesamtpreis poids quantité prix peso cantidad precio""",
    )
)
_SPARE_HEADERS = phrases(
    "completion, progress, station, workstation, work station, slack, float, variance",
    "optimistic, pessimistic, milestone, phase, zone, crew, crew size, headcount, normal cost",
    "fertigstellung, avancement, avance, 完成, 進捗, 완료",
)
_UNITS = r"k?g|mg|lbs?|oz|[mck]?m|in|nm|s|sec|min|mins|h|hrs?|days?|pcs|%|°c"
_UNIT_CELL = re.compile(rf"[(\[].*[)\]]|-|({_UNITS}|{CURRENCY}|cost|text|id)( ?(/|per) ?\w+)?")
_MEASURED = re.compile(rf"[(\[] ?({_UNITS}) ?[)\]]|%")
_BRACKETED = re.compile(r"[(\[](?!s[)\]]|optional)")
_MONEY_UNIT = re.compile(
    rf"[(\[\uff08] ?(in )?({CURRENCY}|costs?)( ?(/|per) ?\w+)? ?[)\]\uff09]|[(\[]per \w+[)\]]"
    r"|(,| in)? ([$€£¥]|eur|usd|gbp|chf)$",
    re.IGNORECASE,
)
_TOTAL = re.compile(
    rf"({languages.TOTAL_WORDS})( (costs?|per plant|time))?|sum|sums|average|mean|count"
)
# Every release has quoted an id that is one of these. The other words, such as Tong, may be parts.
_RESERVED_TOTAL = re.compile(
    r"((grand|sub) ?)?totals?( (costs?|per plant|time))?|sum|sums|average|mean|count"
    r"|summe|gesamt|totale|totaal|somme|suma|\u03c3|合计|合計"
)
_SAYS_TOTAL = re.compile(
    rf"^({languages.TOTAL_WORDS}|sum)\b|\b({languages.TOTAL_WORDS})$|[合总總小]计|合計|^总"
)
MATRIX_CORNER = "from \\ to"  # of the from-to tables that Plantweave writes
_NOTHING = frozenset(
    ("", "-", "--", "---", "\u2013", "\u2014", "\u2212", "n/a", "n.a.", "na", "none", "null", "nil")
)


def plain(cell: Cell) -> str:
    """Text that may be a keyword, in lower case; "" for a number or a Literal."""
    if not isinstance(cell, str) or isinstance(cell, Literal):
        return ""
    return unicodedata.normalize("NFKC", cell[:200]).casefold()


def words(cell: Cell) -> str:
    """A header's words in lower case, without punctuation, or units in brackets."""
    return _words(cell[:200]) if type(cell) is str else ""


@lru_cache(maxsize=20_000)
def _words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)
    bare = re.sub(r"(?<=.)[(\[].*?[)\]]", " ", plain(spaced))
    return " ".join(re.findall(r"(?:[^\W_]|[\u0e31-\u0e4e])+|#", bare))  # Thai has marks in words


def claim_of(cell: Cell) -> tuple[str, int] | None:
    """The role that a header's name suggests, and the rank of that claim; lower is better."""
    return _claim_of(cell[:200]) if type(cell) is str else None


@lru_cache(maxsize=20_000)
def _claim_of(cell: str) -> tuple[str, int] | None:
    name = re.sub(rf" (\d|(in )?{CURRENCY})$", "", words(cell))
    claim = _looked_up(_CLAIMS, name)
    if claim is None:
        claims = [found for half in _halves(cell) if (found := _looked_up(_CLAIMS, half))]
        claim = min(claims) if len({role for role, _ in claims}) == 1 else None
    if claim is None or claim[0] in ("after", "before"):
        return claim
    numbered = name != words(cell) and words(cell)[-1].isdigit()
    names_a_plant = claim[0] in ("cost", "plants") and _BRACKETED.search(without_money(plain(cell)))
    return None if numbered or names_a_plant else claim


def _halves(header: str) -> list[str]:
    """Of a header in a script of the Far East and in English, such as 工序/Task."""
    name = words(header)
    eastern = "".join(_FAR_EASTERN.findall(name))
    english = " ".join(_FAR_EASTERN.sub(" ", name).split())
    is_serial = len(english) == 1 or english.isdigit()  # 工厂A is one plant
    return [eastern, english] if eastern and not is_serial else []


def _looked_up(claims: Mapping[str, tuple[str, int]], name: str) -> tuple[str, int] | None:
    joined = _joined(name)
    return claims.get(joined) or claims.get(joined.removesuffix("s"))


def topic_claim(cell: Cell) -> tuple[str, int] | None:
    """What a header is about, as one of languages.TOPIC_WORDS, and the rank of that claim."""
    return _topic_claim(cell[:200]) if type(cell) is str else None


@lru_cache(maxsize=20_000)
def _topic_claim(cell: str) -> tuple[str, int] | None:
    name = words(cell)
    for form in (name, _without_unit(name), *_halves(cell)):
        if claim := _looked_up(_TOPICS, form):
            return claim
    folded = _folded(name)
    if of_weight := re.fullmatch(
        r"(?:measured|calculated|gross|actual) (mass|weight)( unit)?", name
    ):
        return "weight_unit" if of_weight[2] else "weight_kg", _BY_STEM
    if re.search(languages.TIME_STEMS, folded) and not re.search(
        languages.OTHER_TIME_STEMS, folded
    ):
        return "time", _BY_STEM + ("total" in name)
    if re.search(languages.QUANTITY_STEMS, name) and not re.search(
        languages.OTHER_QUANTITY_STEMS, name
    ):
        return "total_quantity" if "total" in name else "quantity", _BY_STEM
    return None


def topic_of(cell: Cell) -> str | None:
    claim = topic_claim(cell)
    return claim[0] if claim else None


def direction_of(header: Cell) -> str | None:
    """ "after" or "before", if a header has a word for predecessors or for successors."""
    name = _folded(words(header))
    found = [role for role, stems in languages.LINK_STEMS.items() if re.search(stems, name)]
    is_clear = len(found) == 1 and not (_COUNTS_LINKS.search(name) or _TURNS_LINKS.search(name))
    return found[0] if is_clear else None


def _without_unit(name: str) -> str:
    return re.sub(rf" (in )?({_UNITS}|{CURRENCY}|grams?|hours|minutes|seconds|days|кг)$", "", name)


def rank_for(field: Field, header: Cell) -> int | None:
    """The rank of a header's claim to a declared field, if it has one; its own name's is 0."""
    name = _without_unit(words(header))
    ranks = _ranks(field.name, field.title, field.sheet, *field.headers)
    joined = [form.replace(" ", "") for form in (words(header), name, name.removesuffix("s"))]
    return next((ranks[form] for form in joined if form in ranks), None)


@cache
def _ranks(*names: str) -> dict[str, int]:
    ranked = reversed(list(enumerate(names)))
    return {words(name).replace(" ", ""): rank for rank, name in ranked if name}


def without_money(header: str) -> str:
    """A header less its currency: "F1 (EUR/unit)" is "F1"."""
    return _MONEY_UNIT.sub("", header).strip()


def kind_of(title: str) -> str | None:
    """The kind of table that a sheet's name or a caption suggests."""
    name = words(title)
    found = (
        kind for kind, pattern in _KIND_PATTERNS.items() if re.search(rf"\b({pattern})\b", name)
    )
    return next(found, None)


def factory_kind_of(title: str) -> str | None:
    """The table of the factory model that has this name."""
    tables = declared.FACTORY_TABLES.items()
    return next((kind for kind, field in tables if rank_for(field, title) is not None), None)


def setting_of(cell: Cell) -> str | None:
    name = words(cell).replace(" ", "").removeprefix("flat")
    return _SETTINGS.get(name) or _SETTINGS.get(name.removesuffix("s"))


def is_extra(header: Cell) -> bool:
    """Whether a header names something about a component that is not a plant."""
    found = {form for word in words(header).split() for form in (word, word.removesuffix("s"))}
    if found & _EXTRA_WORDS or words(header) in _SPARE_HEADERS:
        return True
    return bool(_MEASURED.search(plain(header)) or topic_of(header))


def is_unit(cell: Cell) -> bool:
    return bool(_UNIT_CELL.fullmatch(plain(cell)))


def is_reserved_total(cell: Cell) -> bool:
    return bool(_RESERVED_TOTAL.fullmatch(words(cell)))


def is_total(cell: Cell) -> bool:
    return bool(_TOTAL.fullmatch(_folded(words(cell))))


def may_say_total(text: str) -> bool:
    """A quick look at all of a table's text, before any cell is tested."""
    folded = _folded(unicodedata.normalize("NFKC", text).casefold())
    return bool(re.search(f"(?m){languages.TOTAL_WORDS}|sum|average|mean|count|总", folded))


def says_total(cell: Cell) -> bool:
    """Whether a text begins or ends with a word for a total, as "Frame subtotal" does."""
    return bool(_SAYS_TOTAL.search(_folded(words(cell))))


def is_nothing(cell: Cell) -> bool:
    """Whether a cell is empty, or says that it is."""
    return type(cell) is str and cell.lower() in _NOTHING
