def check_assignment(dataset, fit_options, model, options):
    pass
