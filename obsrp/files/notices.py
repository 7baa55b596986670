"""What reading a file has to say about it, as records."""

from collections.abc import Iterable
from typing import NamedTuple

#: The gravest first.
SEVERITIES = ("failed", "doubt", "assumption", "info")


class Notice(NamedTuple):
    """One thing that the user should know about how a log was read.

    Attributes
    ----------
    kind
        What it is about, such as "times" or "overload". docs/log-checks.md lists the kinds.
    severity
        "failed" if no warehouse could have done what was read, "doubt" if something is left out or
        may be misread, "assumption" for what the log does not say, and "info" for the rest.
    text
        The message, with the flag that changes the reading.
    """

    kind: str
    severity: str
    text: str

    def __str__(self) -> str:
        return f"failed check: {self.text}" if self.severity == "failed" else self.text


class Notices(list[Notice]):
    """Those that have been gathered so far, with a method for each severity."""

    def fail(self, kind: str, text: str) -> None:
        self.append(Notice(kind, "failed", text))

    def doubt(self, kind: str, text: str) -> None:
        self.append(Notice(kind, "doubt", text))

    def assume(self, kind: str, text: str) -> None:
        self.append(Notice(kind, "assumption", text))

    def inform(self, kind: str, text: str) -> None:
        self.append(Notice(kind, "info", text))

    def include(self, others: Iterable[Notice], where: object) -> None:
        """Add the notices about another table."""
        self.extend(other._replace(text=f"in {where}, {other.text}") for other in others)


def by_severity(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Each notice once, the gravest first."""
    return tuple(sorted(dict.fromkeys(notices), key=lambda one: SEVERITIES.index(one.severity)))
