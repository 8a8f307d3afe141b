"""Penalised likelihood regression on covariates, for any `Family`."""
