"""The stages behind the levels for set conditions."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from yalla_core.data import Array
from yalla_core.errors import InputError
from yalla_core.stats import serial
from yalla_core.stats.stages import stage
from yalla_core.tail import uncertainty
from yalla_core.tail.design import Design
from yalla_core.tail.fitting import DATA, FIT
from yalla_core.tail.levels import Predictor
from yalla_core.tail.misfit import Misfit, measure_misfit
from yalla_core.tail.model import Model, fit_model
from yalla_core.tail.products import Pair, choose_pairs, design_with_products
from yalla_core.tail.spells import fit_in_spells
from yalla_core.threshold.choosing import SCAN, Choosing
from yalla_core.threshold.deep import unrelated
from yalla_core.threshold.residuals import Residuals, fit_residuals

_SHARES = (0.2, 0.07)  # of the rows, beyond the thresholds that centre them

CONDITIONS = (*SCAN, "rule", "level", "value", "interval", "bootstrap", "reselect")


class Conditioning(Choosing):
    def mixes(self) -> bool:
        """Whether the residuals' tails take part. They have no terms in the shape, so any set by hand rule them out."""
        terms = self.terms()
        return self.settings.averaged and bool(terms.threshold or terms.scale) and not self.settings.terms.shape

    @stage(*DATA)
    def pairs(self) -> tuple[Pair, ...]:
        """The covariates that interact. Terms that were set by hand are not added to."""
        given = self.settings.terms
        return choose_pairs(self.sample(), self.terms()) if given.threshold is given.scale is None else ()

    def _names(self, pairs: tuple[Pair, ...]) -> list[str]:
        names = [term.covariate for term in self.terms().all]
        return list(dict.fromkeys([*names, *(name for pair in pairs for name in pair)]))

    def used_covariates(self) -> list[str]:
        return self._names(self.pairs() if self.mixes() else ())

    @stage(*FIT)
    def residuals(self) -> tuple[Residuals, ...]:
        """At each threshold that can be fitted, the lowest first."""
        sample, found = self.sample(), []
        plain = design_with_products(sample, self.terms()._replace(shape=()), self.pairs())
        for index, share in enumerate(_SHARES):
            self.progress(index / len(_SHARES), "Fitting the tail for set conditions")
            with suppress(InputError):
                design, model = fit_in_spells(sample, plain, share)
                if model.converged:
                    found.append(fit_residuals(self.table, sample, self.settings, design, model, self.rng("residuals")))
        return tuple(found)

    @stage(*FIT)
    def misfit(self) -> Misfit:
        lowest = self.residuals()[0]
        return measure_misfit(self.sample(), self._names(self.pairs()), lowest.design, lowest.model)

    def _resampled(self, design: Design, model: Model, run: int, count: int) -> uncertainty.Alternatives:
        # This goes to other processes, so it must not hold the study and its memo.
        def refit(rows: Array, _: np.random.Generator) -> Model:
            return fit_model(design.take(rows), model.cut, run, like=model)

        block = serial.block_length(np.isin(np.arange(len(design)), model.peaks))
        return uncertainty.bootstrap(design, refit, block, count, self.rng("bootstrap"), self.progress)

    @stage(*FIT)
    def resampled_residuals(self, count: int) -> tuple[Residuals, ...]:
        return tuple(
            each.with_draws(self._resampled(each.design, each.model, 0, count).coefficients)
            for each in self.residuals()
        )

    @stage(*FIT)
    def independent(self) -> bool:
        """Whether the rows are unrelated once the covariates are allowed for, as the regression's own tail assumes."""
        return unrelated(self.residuals()[0].whole.events.values)

    @stage(*CONDITIONS)
    def regression_with_products(self) -> Predictor:
        if not self.pairs():
            return self.regression()
        sample, run, count = self.sample(), self.settings.decluster, self.settings.bootstrap
        design = replace(design_with_products(sample, self.terms(), self.pairs()), apart=self.design().apart)
        model = fit_model(design, self.cut(), run)
        if count:
            alternatives = self._resampled(design, model, run, count)
        else:
            alternatives = uncertainty.posterior(design, model, self.rng("posterior"))
        return Predictor(sample, design, model, alternatives, self.settings.interval)
