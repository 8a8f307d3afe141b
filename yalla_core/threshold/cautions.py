"""What a user should know before relying on a fit."""

import numpy as np

from yalla_core.data import Array
from yalla_core.data.table import TREND
from yalla_core.formatting import listing, number
from yalla_core.stats.checks import extrapolation_caution, outlier_caution
from yalla_core.tail.levels import Predictor
from yalla_core.tail.model import Parameters
from yalla_core.tail.sample import Sample
from yalla_core.threshold.result import Result

_FEW_PEAKS = 30
_CLUSTERED = 0.85


def fit_cautions(predictor: Predictor, fitted: Parameters) -> list[str]:
    sample, model = predictor.sample, predictor.model
    cautions = outlier_caution(sample.response.label, sample.to_units(sample.y), np.sign(sample.unit))
    if not model.converged:
        cautions.append("The fit did not converge, so the answer may be wrong. Try another threshold or fewer terms.")
    if len(model.peaks) < _FEW_PEAKS:
        cautions.append(f"The tail rests on only {len(model.peaks)} values. A less extreme threshold would use more.")
    if fitted.shape.min() < -0.5:
        cautions.append(
            f"The data stops abruptly at a limit (shape {fitted.shape.min():.2f}). Below a shape of -0.5 the "
            "interval is only a rough guide, and the answer lies close to the most extreme value seen."
        )
    if fitted.shape.max() > 0.7:
        cautions.append(
            f"The tail is extremely heavy (shape {fitted.shape.max():.2f}), so rare levels are very uncertain."
        )
    if model.rounding_step > 0.5 * np.mean(model.excesses):
        cautions.append(
            f"The data is rounded to steps of {number(model.rounding_step * abs(sample.unit))}, which is coarse "
            "beside the size of the exceedances. The answer is no finer than that."
        )
    if predictor.alternatives.failed:
        failed, fitted_count = predictor.alternatives.failed, len(predictor.alternatives.peak_share)
        cautions.append(f"{failed:,} of {failed + fitted_count:,} bootstrap replicates failed, and were left out.")
    return cautions + _empty_levels(predictor)


def _empty_levels(predictor: Predictor) -> list[str]:
    cautions = []
    for name, covariate in predictor.sample.covariates.items():
        if covariate.numeric:
            continue
        codes: Array = predictor.sample.values[name][predictor.model.peaks]
        counts = np.bincount(codes[~np.isnan(codes)].astype(int), minlength=len(covariate.levels))
        sparse = [level for level, count in zip(covariate.levels, counts, strict=True) if count < 3]
        if sparse:
            cautions.append(
                f"There are hardly any exceedances where '{name}' is {listing(sparse)}, so the tail there is "
                "borrowed from the rest. Choose a less extreme threshold, or merge those categories."
            )
    return cautions


def rounding_notes(predictor: Predictor) -> tuple[str, ...]:
    if not predictor.model.rounding_step:
        return ()
    step = number(predictor.model.rounding_step * abs(predictor.sample.unit))
    return (f"The data is rounded to steps of {step}, so the threshold was put halfway between two of them.",)


def answer_cautions(result: Result, serial: bool, sample: Sample) -> list[str]:
    """Cautions about how the fit is used. `serial` says that exceedances follow one another."""
    cautions = []
    index = result.fit.extremal_index
    if serial and index < _CLUSTERED and not result.settings.decluster:
        cautions.append(
            f"Extremes come in spells, of about {1 / index:.1f} observations, and each counts as a separate event. "
            "That overstates how often events occur, and narrows the interval. Turn on declustering."
        )
    if result.rate is None and (result.settings.return_periods or not result.settings.quantile):
        cautions.append(
            "The yearly rate is unknown, so there are no return periods. Give the observations a year "
            "('per_year'), the years of record ('years'), or a time column."
        )
    if result.rate and result.rate.caution and result.return_levels:
        cautions.append(result.rate.caution)
    cautions += extrapolation_caution(result.question.probability, result.rows)
    if not all(level.known for level in (*result.return_levels.values(), *result.quantiles)):
        cautions.append(
            "Some levels fall short of the threshold, and are not given. A less extreme one would give them."
        )
    if any(term.covariate == TREND for term in result.fit.terms.all):
        cautions.append(
            "There is a trend, and the whole-record answer averages over it. For today's level, use 'What if'."
        )
    observed = sample.to_units(sample.y)
    if result.answer.estimate < 0 <= observed.min():
        cautions.append("The answer is negative, though the data never is. If it cannot be, read the answer as zero.")
    if result.settings.value is not None and result.fit.exceedances == result.rows:
        beyond = np.abs(observed - result.settings.value)
        if beyond.min() > 10 * np.median(beyond) / len(beyond):
            cautions.append(
                "The threshold is well short of every value, which distorts the fit. Move it up to the data."
            )
    return cautions
