"""Checking one entry of the configuration against its schema, and filling in the defaults."""

import copy
import math
from collections.abc import Mapping
from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, FormatChecker, ValidationError
from jsonschema.exceptions import best_match

from netform.errors import InputError, suggestion
from netform.sources import PACKAGE
from netform.terms.grammar import parse

# An installed wheel carries the schemas; a checkout keeps them with the workflow.
SCHEMAS = next(path for root in (PACKAGE, PACKAGE.parents[1]) if (path := root / "workflow/schemas").is_dir())

_TYPE_NAMES = {
    "array": "a list, such as [a, b]",
    "boolean": "true or false",
    "integer": "a whole number",
    "null": "empty",
    "number": "a number",
    "object": "a set of `key: value` lines",
    "string": "text",
}
_BOUNDS = {
    "minimum": "at least",
    "maximum": "at most",
    "exclusiveMinimum": "above",
    "exclusiveMaximum": "below",
}
_FORMATS = FormatChecker(formats=())


@_FORMATS.checks("covariate", raises=InputError)
def _is_covariate(text: object) -> bool:
    return not isinstance(text, str) or parse(text) is not None


def _read(path: Path) -> dict[str, Any]:
    return yaml.safe_load(path.read_text(encoding="utf-8"))


@cache
def schema(name: str) -> dict[str, Any]:
    """The schema `name`, such as "datasets/table", with the keys of `common.yaml` beside it added.

    A long schema keeps further keys in a folder of its own name, a file to a topic.
    """
    path = SCHEMAS / f"{name}.yaml"
    own = _read(path)
    common = _read(shared) if (shared := path.with_name("common.yaml")).is_file() else {}
    parts = [common, own, *map(_read, sorted(path.with_suffix("").glob("*.yaml")))]
    return {
        "type": "object",
        "additionalProperties": False,
        **own,
        "properties": {key: rule for part in parts for key, rule in part.get("properties", {}).items()},
        "required": common.get("required", []) + own.get("required", []),
    }


def kinds(folder: str) -> list[str]:
    """The formats, families or kinds of study that have a schema in `folder`."""
    return sorted(path.stem for path in (SCHEMAS / folder).glob("*.yaml") if path.stem != "common")


def _completed(value: Any, rules: Any) -> Any:
    """A plain copy of `value` with defaults filled in, and with what YAML misreads put right."""
    rules = rules if isinstance(rules, dict) else {}
    if isinstance(value, Mapping):
        known = rules.get("properties", {})
        # A key with nothing after it counts as left out.
        given = {str(key): item for key, item in value.items() if item is not None or key not in known}
        defaults = {key: copy.deepcopy(rule["default"]) for key, rule in known.items() if "default" in rule}
        other = rules.get("additionalProperties")
        return {key: _completed(item, known.get(key, other)) for key, item in (defaults | given).items()}
    if isinstance(value, list | tuple):
        return [_completed(item, rules.get("items")) for item in value]
    if hasattr(value, "tolist"):
        return _completed(value.tolist(), rules)
    types = _types(rules)
    if isinstance(value, Path) or (type(value) is int and types == ["string"]):
        return str(value)
    if isinstance(value, str) and "string" not in types and {"number", "integer"} & set(types):
        with suppress(ValueError):  # YAML takes 1e6 for text.
            value = int(value) if value.isdigit() else float(value)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    whole = isinstance(value, float) and value.is_integer()
    return int(value) if whole and "integer" in types and "number" not in types else value


def _types(rules: dict[str, Any]) -> list[str]:
    types = rules.get("type", [])
    return [types] if isinstance(types, str) else types


def _explain(error: ValidationError) -> str:
    """What is wrong and how to mend it. A schema can word this itself, under `message`."""
    rules: Any = error.schema
    value: Any = error.instance
    expected: Any = error.validator_value
    match error.validator:
        case "additionalProperties":
            known = rules.get("properties", {})
            wrong = next(key for key in value if key not in known)
            if wrong.count(")") > wrong.count("("):
                return f"'{wrong}' is not a key here. Within {{ }}, put text that has a comma in quotes."
            return f"'{wrong}' is not a key here. {suggestion(wrong, known)}"
        case "required":
            key = next(key for key in expected if key not in value)
            return f"add the key '{key}'. {rules.get('properties', {}).get(key, {}).get('description', '')}"
        case "format":
            return str(error.cause)
        case _ if "message" in rules:
            return rules["message"]
        case "enum":
            return f"'{value}' is not allowed here. {suggestion(value, expected)}"
        case "type":
            return f"{value!r} must be {' or '.join(_TYPE_NAMES[name] for name in _types(rules))}."
        case bound if bound in _BOUNDS:
            return f"{value} must be {_BOUNDS[str(bound)]} {expected}."
        case "uniqueItems":
            repeated = next(item for k, item in enumerate(value) if item in value[:k])
            return f"'{repeated}' stands twice. Remove one."
        case "minItems" | "minProperties":
            return f"it needs at least {expected} {'entry' if expected == 1 else 'entries'}."
    return f"{error.message}."


def checked(name: str, entry: Any, place: str = "") -> dict[str, Any]:
    """`entry` with its defaults, or an `InputError` that starts with `place` and names the key."""
    rules = schema(name)
    entry = _completed({} if entry is None else entry, rules)
    errors = list(Draft202012Validator(rules, format_checker=_FORMATS).iter_errors(entry))
    if not errors:
        return entry
    # A misspelt key also leaves a required one missing, and is the better thing to name.
    error = next((e for e in errors if e.validator == "additionalProperties"), errors[0])
    if error.context and "message" not in error.schema:  # type: ignore[operator]
        error = best_match([error])
    path = "".join(f", entry {key + 1}" if isinstance(key, int) else f".{key}" for key in error.absolute_path)
    where = f"{place}{path}".lstrip(".")
    raise InputError(f"{where}: {_explain(error)}".removeprefix(": ").strip())


def misspelt(key: str, entry: Mapping[str, Any]) -> str:
    """A question about the key of `entry` that looks like the missing `key`, if there is one."""
    near = get_close_matches(key, [str(given).lower() for given in entry if given != key], n=1, cutoff=0.7)
    return f"Is '{near[0]}' meant to be '{key}'?" if near else ""


def checked_kind(folder: str, key: str, entry: Any, place: str, default: str | None = None) -> dict[str, Any]:
    """Check an entry whose `key` picks its schema from `folder`, as `format` does for a dataset."""
    if not isinstance(entry, Mapping):
        raise InputError(f"{place}: {entry!r} must be {_TYPE_NAMES['object']}.")
    kind = entry.get(key, default)
    if kind is None:
        raise InputError(
            f"{place}: add the key '{key}'. {misspelt(key, entry) or suggestion('', kinds(folder))}"
        )
    if kind not in kinds(folder):
        raise InputError(f"{place}.{key}: '{kind}' is not known. {suggestion(kind, kinds(folder))}")
    return checked(f"{folder}/{kind}", {**entry, key: kind}, place)
