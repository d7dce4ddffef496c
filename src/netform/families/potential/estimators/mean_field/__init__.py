"""The mean-field approximation of Mele and Zhu, as published and with a second-order correction."""

from netform.families.potential.estimators.mean_field.constant import log_constant

__all__ = ["log_constant"]
