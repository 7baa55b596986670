"""Column names: the role that each stands for, and the unit that it states."""

import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from obsrp import fields
from obsrp.errors import InputError
from obsrp.files import options
from obsrp.files.logs.tables import units
from obsrp.files.logs.tables.names import RANKS, ROLES, key, short_key

_LONGEST_NAME = 100
_SUFFIXED = re.compile(r"(.+?)(?:[ _]in)?[ _/.,-]+(\w+)")


class Name(NamedTuple):
    """A header cell. `ranks` holds the roles that it may stand for, 0 being the best fit."""

    text: str
    key: str
    unit: str
    ranks: Mapping[str, int]


@lru_cache(maxsize=1024)
def name(text: str) -> Name:
    if len(text) > _LONGEST_NAME:
        return Name(text, text, "", {})
    whole, stem, unit = key(text), text, ""
    if bracket := re.fullmatch(r"(.+?)(?:[(\uff08](.*)[)\uff09]|\[(.*)\])", text):
        stem, unit = bracket[1], (bracket[2] or bracket[3] or "").strip()
    elif (suffix := _SUFFIXED.fullmatch(text)) and units.symbol(suffix[2]):
        stem, unit = suffix[1], suffix[2]
    if whole in RANKS:
        return Name(text, whole, "", RANKS[whole])
    return Name(text, whole, unit, RANKS.get(key(stem)) or RANKS.get(short_key(stem), {}))


def column_flag(role: str, column: str = "") -> str:
    """The flag that gives a column a role."""
    return word_flag("--column", f"{role}={column}")


def word_flag(flag: str, word: str) -> str:
    """A flag with its value, quoted so that it can be pasted into a shell."""
    if re.fullmatch(r"[\w=.+/-]+", word):
        return f"{flag} {word}"
    # Double quotes work on Windows too, but leave a few signs active.
    is_active = re.search(r'["$`\\]|!(?!=)', word)
    return f"{flag} {shlex.quote(word)}" if is_active else f'{flag} "{word}"'


def checked_overrides(given: object) -> dict[str, str]:
    """The `columns` option. An empty name says that no column has the role."""
    overrides = {}
    for role, header in fields.record(given, "columns", ()).items():
        fields.choice(role, "--column role", ROLES)
        overrides[role] = "" if header is None else str(header).strip()
    return overrides


#: The flags for some options, if the log reads with them, and then passes the check of the given
#: kind and all that it passes now. Otherwise nothing.
Trial: TypeAlias = Callable[[Mapping[str, Any], str], str]


def untried(changes: Mapping[str, Any], _kind: str = "") -> str:
    flags = [column_flag(*pair) for pair in changes.get("columns", {}).items()]
    for option, value in changes.items():
        if value is True:
            flags.append(options.flag(option))
        elif option != "columns":
            words = value if isinstance(value, list) else [value]
            flags += [word_flag(options.flag(option), word) for word in words]
    return " ".join(flags)


class Header:
    """A row that may be the header, with the columns that fit each role."""

    def __init__(self, texts: Sequence[str], overrides: Mapping[str, str]) -> None:
        self.names = [name(text) for text in texts]
        self.overrides = overrides
        #: Advice on a role that no name gives. Whoever has seen the values can give better.
        self.advice: Callable[[str], str] = "name it with --column {}=NAME".format
        self.tried: Trial = untried
        self._fits = {role: [(0, i) for i in self.named(text)] for role, text in overrides.items()}
        taken = {index for fits in self._fits.values() for _, index in fits}
        for index, entry in enumerate(self.names):
            for role, rank in entry.ranks.items():
                if role not in overrides and (index not in taken or role == "quantity"):
                    self._fits.setdefault(role, []).append((rank, index))
        # Next to a column about orders that is not understood, "id" most likely counts the rows.
        unknown = (entry for entry in self.names if not entry.ranks)
        if "order" not in overrides and any("order" in entry.key for entry in unknown):
            self._fits["order"] = [
                fit for fit in self._fits.get("order", []) if self.names[fit[1]].key != "id"
            ]

    def __contains__(self, role: str) -> bool:
        return bool(self._fits.get(role))

    @property
    def score(self) -> int:
        """How many of the cells name a role."""
        return len({index for fits in self._fits.values() for _, index in fits})

    def rank(self, role: str) -> int:
        return min(self._fits[role])[0]

    def candidates(self, role: str) -> list[int]:
        """The columns that fit a role, the best first."""
        return [index for _, index in sorted(self._fits.get(role, []))]

    def withdraw(self, role: str, index: int) -> None:
        self._fits[role] = [fit for fit in self._fits[role] if fit[1] != index]

    def offer(self, role: str, index: int) -> None:
        """Let a column stand for a role that no other has."""
        self._fits[role] = [(0, index)]

    def reset(self, role: str, by_name: bool) -> None:
        """Take back the user's choice for a role. With `by_name`, the names choose in its place."""
        others = {other: name for other, name in self.overrides.items() if other != role}
        self.overrides = others if by_name else others | {role: ""}
        self._fits[role] = Header([n.text for n in self.names], self.overrides)._fits.get(role, [])

    def is_settled(self, role: str) -> bool:
        """Whether one column fits a role better than all others."""
        return role in self and [rank for rank, _ in self._fits[role]].count(self.rank(role)) == 1

    def index(self, role: str) -> int:
        """The one column that fits a role best."""
        if role not in self:
            raise self.lacks(role)
        best, *tied = [index for rank, index in self._fits[role] if rank == self.rank(role)]
        if tied:
            first, second = (self.names[index].text for index in (best, tied[0]))
            if first == second:
                raise InputError(f"two columns are called {fields.shown(first)}: rename one")
            raise InputError(
                f"both {fields.shown(first)} and {fields.shown(second)} could be the {role}: "
                f"choose with --column {role}=NAME"
            )
        return best

    def naming(self, **columns: str) -> str:
        """The flags that give columns these roles, if they pass a trial."""
        return self.tried({"columns": columns}, "")

    def rivals(self, role: str) -> list[str]:
        """The other columns that a role might have stood for."""
        return [self.names[index].text for index in self.candidates(role)[1:]]

    def lacks(self, role: str, advice: str = "") -> InputError:
        found = self.listed()
        if header := self.overrides.get(role):
            return InputError(f"{column_flag(role, header)} fits none of the columns: {found}")
        advice = advice or self.advice(role)
        # A full stop would be pasted along with the flag before it.
        return InputError(f"no column gives the {role}: {advice} (the columns are {found})")

    def listed(self) -> str:
        texts = [entry.text for entry in self.names if entry.text]
        return ", ".join(map(fields.shown, texts[:30])) + (", ..." if len(texts) > 30 else "")

    def named(self, text: str) -> list[int]:
        """The columns of a name: exactly, or else in another spelling."""
        if not text:
            return []
        exact = [index for index, entry in enumerate(self.names) if entry.text == text]
        loose = key(text) or None
        return exact or [index for index, entry in enumerate(self.names) if entry.key == loose]

    def column(self, text: str, flag: str) -> int:
        """The one column that a flag names."""
        if len(found := self.named(text)) != 1:
            how_many = "several" if found else "none"
            raise InputError(f"{flag} fits {how_many} of the columns: {self.listed()}")
        return found[0]
