# What the rule for effects asks of the configuration and the data.

from netform.effects.settings import effect_settings
from netform.runtime.effects import measuring_effects


def fits_with_effects():
    return [fit for fit in folders("fits") if effect_settings(entry("fits", fit))]


def effects_settings(wildcards):
    options = entry("fits", wildcards.fit)
    assessed = assessment_settings(wildcards)["options"]["assessment"]
    groups = {"groups": assessed["groups"]} if "groups" in assessed else {}
    own = {key: value for key, value in effect_settings(options).items() if key != "threads"}
    return {
        "name": named("fits", wildcards.fit),
        "seed": config["seed"],
        "model": config["models"][options["model"]],
        "pool": options["pool"],
        "options": {"effects": groups | own},
        "code": fingerprint("netform.effects.measure"),
    }


def effects_need(wildcards):
    return measuring_effects(*sized_fit(wildcards.fit))
