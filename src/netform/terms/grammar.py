"""The grammar of covariates, such as `from(race=white)*to(race=black)`. Text is parsed, never evaluated."""

import re
import unicodedata
from dataclasses import dataclass

from netform.errors import InputError, suggestion

#: Each function, and whether it takes a level: always, never, or either way (None).
FUNCTIONS: dict[str, bool | None] = {
    "same": None,
    "differ": None,
    "both": True,
    "same_among": True,
    "from": None,
    "to": None,
    "absdiff": None,
    "diff": False,
    "sum": None,
    "pair": False,
    "share": True,
    "network": None,
    "fragmentation": False,
    "own_share": False,
    "log_own_share": False,
}
#: The functions that are one number for a whole network.
OF_NETWORK = ("share", "network", "fragmentation")
#: The functions of the share of the network's people who have the sender's level.
OF_OWN_SHARE = ("own_share", "log_own_share")
#: What stands for a covariate for each level of an attribute, where a model can expand it.
EXPANDING = dict.fromkeys(
    ["both_each", "from_each", "to_each", "sum_each", "mix_each", "absdiff_each"], False
)

_WORD = r"""(?:"[^"]*"|'[^']*'|[^()=]*?)"""
_FACTOR = re.compile(
    rf"\s*(?P<function>\w+)\s*(?:\(\s*(?P<attribute>{_WORD})\s*(?:=\s*(?P<level>{_WORD})\s*)?\)\s*)?(?P<end>\*|\Z)"
)
_LONGEST = 500
#: `absdiff(x=2)` asks whether two values of x / 2 are one apart, but for this much rounding.
STEP_TOLERANCE = 1e-9


def _quoted(word: str) -> str:
    if re.search(r"""[()=]|^['"\s]|\s\Z""", word) is None:
        return word
    return f"'{word}'" if '"' in word else f'"{word}"'


def _unquoted(word: str) -> str:
    return word[1:-1] if len(word) > 1 and word[0] == word[-1] and word[0] in "'\"" else word


@dataclass(frozen=True)
class Factor:
    """One function of an attribute, or of whether the attribute has a level."""

    function: str
    attribute: str
    level: str | None = None

    @property
    def levels(self) -> list[str]:
        """The levels that it names. Those of `same_among` stand between bars, and a gap is none."""
        if self.level is None or self.function == "absdiff":
            return []
        return (
            [level.strip() for level in self.level.split("|")]
            if self.function == "same_among"
            else [self.level]
        )

    def __str__(self) -> str:
        level = "" if self.level is None else f"={_quoted(self.level)}"
        return f"{self.function}({_quoted(self.attribute)}{level})"


@dataclass(frozen=True)
class Covariate:
    """A product of factors. The empty product is `constant`."""

    factors: tuple[Factor, ...] = ()

    def __str__(self) -> str:
        return "*".join(map(str, self.factors)) or "constant"

    @property
    def symmetric(self) -> bool:
        """Whether h(i, j) = h(j, i) whatever the data."""

        def arguments(function: str) -> list[tuple[str, str]]:
            chosen = [factor for factor in self.factors if factor.function == function]
            return sorted((f.attribute.casefold(), (f.level or "").casefold()) for f in chosen)

        # Two people of one level have one share.
        matched = {attribute for attribute, level in arguments("same") if not level}
        matched |= {attribute for attribute, _ in arguments("both")}
        shared = all(attribute in matched for own in OF_OWN_SHARE for attribute, _ in arguments(own))
        return shared and arguments("from") == arguments("to") and len(arguments("diff")) % 2 == 0

    @property
    def uses_size(self) -> bool:
        """Whether it has `network(size)` or `network(log_size)` among its factors."""
        named = (factor.attribute.casefold() for factor in self.factors if factor.function == "network")
        return any(name in ("size", "log_size") for name in named)


def _factor(text: str, function: str, attribute: str | None, level: str | None, each: bool) -> Factor:
    functions = FUNCTIONS | EXPANDING if each else FUNCTIONS
    if function not in functions:
        choice = suggestion(function, ["constant", *functions])
        raise InputError(f"'{function}' in '{text}' is not a covariate. {choice}")
    if not attribute or not _unquoted(attribute):
        raise InputError(f"'{function}' in '{text}' needs an attribute, as in {function}(race).")
    if level is not None and functions[function] is False:
        raise InputError(f"'{function}' in '{text}' takes no level. Write {function}({attribute}).")
    if (level is None and functions[function]) or (level is not None and not _unquoted(level)):
        raise InputError(f"'{function}' in '{text}' needs a level, as in {function}({attribute}=white).")
    return Factor(function, _unquoted(attribute), None if level is None else _unquoted(level))


def parse(text: str, each: bool = False) -> Covariate:
    """Parse one covariate. A name or level that holds `(`, `)` or `=` goes in quotes.

    With `each`, the functions of `EXPANDING` are read too.
    """
    if len(text) > _LONGEST:
        raise InputError(f"The covariate '{text[:40]}…' is over {_LONGEST} characters long. Shorten it.")
    text = unicodedata.normalize("NFC", text)
    factors = []
    position = 0
    while match := _FACTOR.match(text, position):
        function = match["function"].lower()
        if function != "constant" or match["attribute"] is not None:
            factors.append(_factor(text, function, match["attribute"], match["level"], each))
        if not match["end"]:
            return Covariate(tuple(factors))
        position = match.end()
    raise InputError(
        f"Cannot read the covariate '{text}' from character {position + 1} on. Write it as constant, "
        "same(race), both(race=black), or a product such as from(race=white)*to(race=black)."
    )
