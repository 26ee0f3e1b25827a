"""How numbers, dates and gaps are spelled. The patterns suit both Python's `re` and Arrow's RE2."""

import re
import unicodedata
from functools import lru_cache

GAPS = (
    *("?", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "<NA>", "\\N"),
    *("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"),
)
# Among numbers these are gaps too, in any letter case; among words they may be values.
NUMBER_GAPS = frozenset({"-", "--", "–", "—", ".", "..", "na", "n.a.", "none", "missing", *map(str.lower, GAPS)})

# Replacements, in order, that leave digits, marks, a leading sign and a trailing percent sign.
REWRITES = (
    ("[−–]", "-"),
    (r"^([-+(]?) ?[$€£¥] ?| ?[$€£¥]$", r"\1"),
    (r"^\((.+)\)$", r"-\1"),
    (r"^(.*\d)-$", r"-\1"),
    (" %$", "%"),
)


def _number(decimal: str, group: str) -> str:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)"
    return rf"^[-+]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?%?$|^[-+]?(?i:inf|infinity|∞)$"


WITH_POINT = _number(".", ",")
WITH_COMMA = _number(",", ".")
EITHER_WAY = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}%?$"

_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_TIME = r"\d{1,2}:\d\d(:\d\d)?[\d.]* ?(?i:[ap]m|z|utc|[-+][\d:]+)?"
_DAY = rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d(\d\d)?|(\d\d?[- ]{_MONTH}|{_MONTH} \d\d?,?)[- ]\d{{2,4}}"
DATE = re.compile(rf"({_DAY})([T ]{_TIME})?|{_TIME}")
TIME_OF_DAY = re.compile(_TIME)
# In a series these are times too. In a table they are text.
PERIOD = re.compile(
    rf"\d{{4}}([-/M]\d\d?|[- ]?Q[1-4]|[- ]?W\d\d|[- ]{_MONTH})|(\d\d?[-/]|Q[1-4][- /]?)\d{{4}}|{_MONTH}[- ]\d\d(\d\d)?"
    rf"|([A-Za-z]+,? )?({_DAY}|\d\d?\.? {_MONTH},? \d{{4}}|\d\d?\. \d\d?\. \d{{4}})(,?[T ].{{2,24}})?"
)


def is_gap(cell: str) -> bool:
    return not cell or cell.lower() in NUMBER_GAPS


def loosely(word: str, *, match_case: bool = False) -> str:
    """What stays of a label without its spaces, a final full stop, its letter case and the form of a number."""
    word = "".join(word.split()).removesuffix(".")
    if re.fullmatch(r"[-+]?\d+(\.0*)?", word):
        return re.sub(r"^\+|\.0*$", "", word)
    return word if match_case else word.casefold()


@lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    if cell.replace(".", "", 1).isdecimal():
        return True
    cell = unicodedata.normalize("NFKC", cell)
    for pattern, replacement in REWRITES:
        cell = re.sub(pattern, replacement, cell)
    return bool(re.match(WITH_POINT, cell) or re.match(WITH_COMMA, cell))
