"""Checking fits of the potential game against the data, and comparing them."""
