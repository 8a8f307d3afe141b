"""A threshold that may follow covariates, and a generalised Pareto tail beyond it. Several methods build on it."""
