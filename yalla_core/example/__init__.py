"""The simulated example, its exact true answers, and the copulas that it is drawn from."""

from yalla_core.example.basin import (
    RESPONSE,
    SITES,
    TOWNS,
    example_table,
    true_at_least_log_probability,
    true_clusters,
    true_flow,
    true_sites_log_probability,
    true_survival,
    true_towns_log_probability,
)

__all__ = [
    "RESPONSE",
    "SITES",
    "TOWNS",
    "example_table",
    "true_at_least_log_probability",
    "true_clusters",
    "true_flow",
    "true_sites_log_probability",
    "true_survival",
    "true_towns_log_probability",
]
