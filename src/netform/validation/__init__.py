"""Validation: fitting a model on some networks, and predicting the policies' outcomes in the others."""
