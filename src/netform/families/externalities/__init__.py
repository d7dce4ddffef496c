"""Network formation with payoff externalities (Ding, Estrada and Montoya-Blandón 2023)."""
