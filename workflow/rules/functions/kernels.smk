# Which kernels others are built on.

from netform.config.schema import kinds
from netform.sources import imported


def families_under(modules):
    """The families whose kernels the modules call."""
    return [family for family in kinds("models") if f"families/{family}/" in " ".join(imported(*modules))]


def compiler_need(wildcards):
    return costs.COMPILING
