"""The potential game of Mele (2010, 2013) and Mele and Zhu: P(g) is proportional to exp(θ·t(g))."""
