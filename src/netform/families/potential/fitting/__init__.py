"""What every method of estimation starts from."""
