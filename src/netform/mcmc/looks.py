"""When chains are looked at and tuned: at lengths that no stopping rule has a say in.

A look may end the chains, and a review may also tune them. So a stricter rule only passes more of the same
looks, and can go on from the chains of a laxer one.
"""

from netform.mcmc.chains import next_look

#: No chain stops with fewer draws, unless its budget is smaller.
FIRST_LOOK = 100


def is_review(draws: int, first_review: int) -> bool:
    """Reviews come at `first_review` draws, and then whenever the chains have doubled."""
    times, rest = divmod(draws, first_review)
    return not rest and times.bit_count() == 1


def next_pause(draws: int, first_review: int) -> int:
    """The next length beyond `draws` that is a look or a review."""
    return min(next_look(draws, FIRST_LOOK), first_review << (draws // first_review).bit_length())
