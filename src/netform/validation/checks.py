def check_validation(networks, model, options):
    pass
