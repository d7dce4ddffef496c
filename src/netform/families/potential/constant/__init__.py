"""The log normalising constant: exact where it can be, and else by path sampling."""

from netform.families.potential.constant.path_sampling import log_constant

__all__ = ["log_constant"]
