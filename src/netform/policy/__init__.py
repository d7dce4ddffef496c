"""Counterfactual policies in the potential game (Mele 2010, section 5.3)."""
