"""The names in the effects' tables. The report reads them too, so nothing is imported."""

ALL_PAIRS, NAMED = "all pairs", "pairs in which the receiver names the sender"
#: Before an attribute's name, it names the row in which all that attribute's terms move together.
TOGETHER = "together:"
PROBABILITY, FRIENDS, CROSS_GROUP = "probability", "friends", "cross_group:"
