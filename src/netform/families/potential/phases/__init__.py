"""Whether a fitted model has one phase or several, by its mean field."""

from netform.families.potential.phases.fixed_points import assess_phase

__all__ = ["assess_phase"]
