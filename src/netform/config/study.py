"""Checking a whole configuration: every entry, and the names by which entries refer to each other."""

import unicodedata
from collections.abc import Iterable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import yaml

from netform.config.schema import checked, checked_kind, misspelt, schema
from netform.errors import InputError, suggestion

Config = dict[str, Any]


def checked_dataset(entry: Any, place: str = "dataset") -> Config:
    return checked_kind("datasets", "format", entry, place)


def checked_model(entry: Any, place: str = "model") -> Config:
    """A family's schema may name a `checker`: a module whose `check_entry` knows what a schema cannot say."""
    model = checked_kind("models", "family", entry, place, default="potential")
    if checker := schema(f"models/{model['family']}").get("checker"):
        try:
            import_module(checker).check_entry(model)
        except InputError as error:
            raise InputError(f"{place}.{error}") from None
    return model


def checked_fit(entry: Any, family: str, place: str = "fit") -> Config:
    return checked(f"fits/{family}", entry, place)


def _referred(config: Config, section: str, entry: Any, key: str, place: str) -> Config:
    """The entry of `section` that `entry[key]` names."""
    entry = entry if isinstance(entry, Mapping) else {}
    if entry.get(key) is None:
        raise InputError(
            f"{place}: add the key '{key}', with a name from `{section}`. {misspelt(key, entry)}"
        )
    if (name := str(entry[key])) not in config[section]:
        raise InputError(f"{place}.{key}: `{section}` has no '{name}'. {suggestion(name, config[section])}")
    return config[section][name]


def _composed(value: Any, key: object = None) -> Any:
    """Names with their accents in one form, since an editor may write é as one character or as two.

    Paths stay as they are: a file system may tell the two forms apart.
    """
    if isinstance(value, Mapping):
        return {_composed(own, "name"): _composed(item, own) for own, item in value.items()}
    is_name = isinstance(value, str) and key in ("name", "dataset", "model", "fit")
    return unicodedata.normalize("NFC", value) if is_name else value


def checked_config(raw: Mapping[str, Any]) -> Config:
    """The configuration with every default filled in, or an `InputError` for its first mistake."""
    config = checked("config.schema", _composed(raw))
    for name, entry in config["models"].items():
        config["models"][name] = checked_model(entry, f"models.{name}")
    for name, entry in config["datasets"].items():
        config["datasets"][name] = dataset = checked_dataset(entry, f"datasets.{name}")
        if dataset["format"] == "simulated":
            _referred(config, "models", dataset, "model", f"datasets.{name}")
    for name, entry in config["descriptives"].items():
        _referred(config, "datasets", {"name": name}, "name", "descriptives")
        config["descriptives"][name] = checked("descriptives", entry, f"descriptives.{name}")
    for name, entry in config["fits"].items():
        _referred(config, "datasets", entry, "dataset", f"fits.{name}")
        model = _referred(config, "models", entry, "model", f"fits.{name}")
        config["fits"][name] = checked_fit(entry, model["family"], f"fits.{name}")
    for name, entry in config["policies"].items():
        _referred(config, "fits", entry, "fit", f"policies.{name}")
        config["policies"][name] = checked("policy", entry, f"policies.{name}")
    for name, entry in config["assignments"].items():
        _referred(config, "fits", entry, "fit", f"assignments.{name}")
        config["assignments"][name] = checked("assignment", entry, f"assignments.{name}")
    for name, entry in config["studies"].items():
        config["studies"][name] = checked_kind("studies", "kind", entry, f"studies.{name}")
    config["report"] = checked("report", config["report"], "report")
    return config


def _refuse_folded_comment(key: yaml.Node, value: yaml.Node) -> None:
    """YAML joins the lines of all text but a `|` block, and a formula's comment would then hide what follows it."""
    if key.value in ("formula", "constraints") and getattr(value, "style", None) in (">", '"', "'"):
        text = str(value.start_mark.buffer)[value.start_mark.pointer : value.end_mark.pointer]
        lines = text.rstrip(" \r\n\"'").splitlines()[text.startswith(">") : -1]
        if any("#" in line for line in lines):
            raise InputError(
                f"line {key.start_mark.line + 1}: YAML would join these lines, and a # would hide the terms after "
                f"it. Write `{key.value}: |`, with the lines below it and no quotes around them."
            )


def refuse_misread_yaml(paths: Iterable[str | Path]) -> None:
    """Refuse what YAML would change without a word, such as a repeated key, or a code such as 010 read as octal."""
    for path in paths:
        pending = [yaml.compose(Path(path).read_bytes(), yaml.SafeLoader)]
        seen = set()
        while pending:
            node = pending.pop()
            if id(node) in seen:
                continue
            seen.add(id(node))
            if isinstance(node, yaml.SequenceNode):
                pending += node.value
            elif isinstance(node, yaml.MappingNode):
                keys = [key.value for key, _ in node.value]
                for k, (key, value) in enumerate(node.value):
                    if key.value in keys[:k]:
                        line = key.start_mark.line + 1
                        raise InputError(
                            f"line {line}: the key '{key.value}' stands twice. Merge or rename them."
                        )
                    _refuse_folded_comment(key, value)
                    pending += [key, value]
            elif (
                node is not None and node.tag.endswith(":int") and node.value != "0" and node.value[0] == "0"
            ):
                raise InputError(
                    f"line {node.start_mark.line + 1}: YAML would read {node.value} as another number. "
                    f"Write '{node.value}' in quotes if it is a name, or drop the zeros in front."
                )
