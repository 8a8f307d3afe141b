"""Interactions, as products of two covariates that enter the threshold and the scale."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from yalla_core.data import Array, Variable
from yalla_core.errors import InputError
from yalla_core.regression.covariates import Covariate, describe
from yalla_core.regression.terms import Term
from yalla_core.tail.design import Design, ModelTerms, build_design, spaced_rows
from yalla_core.tail.model import Model, Parameters
from yalla_core.tail.sample import Sample
from yalla_core.tail.spells import fit_in_spells, scores

Pair = tuple[str, str]

_MOST_PAIRS = 4
_MOST_ROWS = 60_000
_SHARE = 0.25  # of the rows beyond the threshold, as when terms are chosen
_MOST_COLUMNS = 12  # of one pair
_EVIDENCE = 6.0  # beyond BIC's own penalty: "strong", on Kass and Raftery's scale
_RIDGE = 1e-6


def plain_factors(covariate: Covariate, values: Array) -> Array:
    """A few centred columns. They are bounded, since a product of two extrapolations runs away."""
    if covariate.numeric and covariate.period:
        return np.nan_to_num(covariate.plain_columns(values)[0])
    if covariate.numeric:
        return covariate.columns("smooth", values)[:, :1]
    return covariate.columns("factor", values)[:, : len(covariate.levels) - 1]


def _product(first: Array, second: Array) -> Array:
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)


def product_values(sample: Sample, pairs: Sequence[Pair], values: Mapping[str, Array]) -> dict[str, Array]:
    """Each column of each pair's product, under a name of its own."""
    found: dict[str, Array] = {}
    for pair in pairs:
        columns = _product(*(plain_factors(sample.covariates[name], values[name]) for name in pair))
        found |= {f"{pair} {index}": column for index, column in enumerate(columns.T)}
    return found


def design_with_products(sample: Sample, terms: ModelTerms, pairs: Sequence[Pair], rows: Array | None = None) -> Design:
    values = {name: found for name, found in product_values(sample, pairs, sample.values).items() if np.ptp(found)}
    covariates = {name: describe(Variable(name, name), pd.Series(found), None) for name, found in values.items()}
    wider = replace(sample, covariates={**sample.covariates, **covariates}, values={**sample.values, **values})
    added = tuple(Term(name, "linear") for name in values)
    return build_design(wider, ModelTerms(terms.threshold + added, terms.scale + added, terms.shape), rows)


class _ScoreTest:
    """Twice the log-likelihood that more columns would gain, without fitting them."""

    def __init__(self, fitted: Array, pulls: Array) -> None:
        self.fitted, self.inverse = fitted, np.linalg.inv(fitted.T @ fitted + _RIDGE * np.eye(fitted.shape[1]))
        self.pulls = self._unexplained(pulls / pulls.std())

    def _unexplained(self, columns: Array) -> Array:
        return columns - self.fitted @ (self.inverse @ (self.fitted.T @ columns))

    def gain(self, columns: Array) -> float:
        left = self._unexplained(columns)
        slope = self.pulls @ left
        return float(slope @ np.linalg.solve(left.T @ left + _RIDGE * np.eye(len(slope)), slope))


def _wanted_pair(sample: Sample, rows: Array, design: Design, model: Model) -> Pair | None:
    """The pair whose product lowers BIC most, if one clearly does. The design holds these `rows` of the sample."""
    (exceeding, heights), peaks = scores(design, model), model.peaks
    weight = 1 / Parameters.at(model.coefficients, design.matrix).scale[:, None]  # a row's density at the threshold
    body = _ScoreTest(design.columns(design.terms.threshold) * weight, exceeding)
    tail = _ScoreTest(design.columns(design.terms.scale, peaks), heights[peaks])
    factors = {
        name: plain_factors(covariate, sample.values[name][rows]) for name, covariate in sample.covariates.items()
    }
    best, most = None, _EVIDENCE
    for first, second in combinations(factors, 2):
        width = factors[first].shape[1] * factors[second].shape[1]
        if width > _MOST_COLUMNS:
            continue
        columns = _product(factors[first], factors[second])
        gains = (
            design.worth[0] * body.gain(columns * weight) - width * np.log(len(design)),
            design.worth[1] * tail.gain(columns[peaks]) - width * np.log(len(peaks)),
        )
        if (gain := max(*gains, sum(gains))) > most:
            best, most = (first, second), gain
    return best


def choose_pairs(sample: Sample, terms: ModelTerms) -> tuple[Pair, ...]:
    """Add one product at a time, for as long as BIC clearly wants another and the fit can bear it."""
    rows, terms = spaced_rows(len(sample), _MOST_ROWS), terms._replace(shape=())
    pairs: tuple[Pair, ...] = ()
    fitted = pairs
    while len(sample.covariates) > 1:
        try:
            design, model = fit_in_spells(sample, design_with_products(sample, terms, pairs, rows), _SHARE)
        except InputError:
            break
        fitted, wanted = pairs, _wanted_pair(sample, rows, design, model)
        if wanted is None or wanted in pairs or len(pairs) == _MOST_PAIRS:
            break
        pairs = (*pairs, wanted)
    return fitted
