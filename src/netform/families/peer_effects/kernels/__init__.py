"""The compiled sampler. `layout` names its arrays, and `sweep` puts its updates in order."""
