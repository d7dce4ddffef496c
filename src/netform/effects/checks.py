def check_effects(networks, model, options):
    pass
