"""Peer effects with endogenous friendships: Hsieh and Lee's selection-corrected spatial autoregression.

For each group, with W its matrix of links and z_i a person's latent position:

    Y = λWY + Xβ₁ + WXβ₂ + Zσ + α + u,    logit P(w_ij = 1) = γ·h_ij + Σ_k δ_k |z_ik − z_jk|
"""
