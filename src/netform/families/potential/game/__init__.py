"""A model's terms bound to one network's people."""

from netform.families.potential.game.binding import Game

__all__ = ["Game"]
