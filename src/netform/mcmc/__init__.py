"""What every sampler of a posterior shares: the chain driver and the convergence statistics."""
