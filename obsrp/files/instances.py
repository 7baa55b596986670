"""Instances in JSON: one, a list of them, or one a line."""

import re
from typing import Any

from obsrp.errors import InputError, located
from obsrp.files.documents import documents
from obsrp.files.options import Options, picker_options, replaces_roster
from obsrp.files.source import Source
from obsrp.instance import MAX_ORDERS, Instance


def recognises(head: str, suffix: str) -> bool:
    """Content decides. The name only helps broken JSON to the message that fits it."""
    if head.startswith("{") or (head.startswith("[") and head[1:].lstrip()[:1] in "{[]"):
        return True
    return suffix.lower() in (".json", ".jsonl") and (
        "\n" not in head.strip() or re.search(r'[{"]\s*:|\{', head) is not None
    )


def read(source: Source, options: Options) -> list[Instance]:
    if source.count('"items"') > MAX_ORDERS:
        raise InputError(f"there are more orders than the limit of {MAX_ORDERS:,}")
    found = [(f"line {line}", document) for line, document in documents(source.text())]
    if len(found) == 1:
        document = found[0][1]
        if not isinstance(document, list):
            return [from_document(document, options)]
        found = [(f"[{index}]", entry) for index, entry in enumerate(document)]
    instances = []
    for where, document in found:
        with located(where):
            instances.append(from_document(document, options))
    return instances


def from_document(document: Any, options: Options) -> Instance:
    """The instance that a document is, or holds under "instance"."""
    if isinstance(document, dict) and "orders" not in document:
        if "tours" in document:
            raise InputError("this is a schedule, where an instance is expected")
        document = document.get("instance", document)
    changes = picker_options(options)
    if isinstance(document, dict) and isinstance(picker := document.get("picker", {}), dict):
        if replaces_roster(options) and isinstance(roster := picker.get("roster"), list):
            changes = {"count": len(roster) or picker.get("count", 1), "roster": [], **changes}
        document = {**document, "picker": picker | changes} if changes else document
    return Instance.from_dict(document)
