"""The units that a column's name or a row of units may state."""

_SPELLINGS = {
    "s": "sec secs second seconds sek",
    "ms": "msec millis millisecond milliseconds",
    "us": "\u03bcs usec micros microsecond microseconds",
    "ns": "nsec nanos nanosecond nanoseconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "days": "d day",
    "m": "meter meters metre metres",
    "cm": "centimeters centimetres",
    "mm": "millimeters millimetres",
    "ft": "foot feet",
    "in": "inch inches",
    "utc": "gmt z",
}
_SYMBOLS = {
    word: symbol for symbol, words in _SPELLINGS.items() for word in (symbol, *words.split())
}

SECONDS = {"s": 1, "ms": 0.001, "us": 1e-6, "ns": 1e-9, "min": 60, "h": 3600, "days": 86400}
METRES = {"m": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}


def symbol(unit: str) -> str:
    """The short form of a unit, or nothing if it is not known."""
    return _SYMBOLS.get(unit.strip("()[]. ").casefold().removeprefix("in "), "")
