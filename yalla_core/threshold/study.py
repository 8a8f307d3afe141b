"""The threshold method, stage by stage."""

from dataclasses import replace

import numpy as np

from yalla_core.data import Array, Table, read_table
from yalla_core.errors import InputError
from yalla_core.formatting import number
from yalla_core.stats import serial
from yalla_core.stats.estimate import Estimate
from yalla_core.stats.parallel import Progress, parallel_map
from yalla_core.stats.questions import DEFAULT_PERIODS, DEFAULT_QUANTILE
from yalla_core.stats.stages import Memo, stage
from yalla_core.tail import uncertainty
from yalla_core.tail.design import spaced_rows
from yalla_core.tail.fitting import FIT, Fitting
from yalla_core.tail.levels import Predictor
from yalla_core.tail.model import LOG_SCALE, SHAPE, THRESHOLD, Cut, Model, Parameters, fit_model
from yalla_core.threshold import cautions, scan
from yalla_core.threshold.new_rows import encode_table
from yalla_core.threshold.result import IntervalMethod, Question, Result, TailFit
from yalla_core.threshold.settings import Settings

_MOST_SCAN_ROWS = 200_000

SCAN = (*FIT, "cutoff")
QUESTION = ("quantile", "return_periods", "interval")


class Study(Fitting[Settings]):
    """`new_rows` holds the rows to predict at. A study never reads a file itself."""

    def __init__(
        self,
        table: Table,
        settings: Settings,
        progress: Progress | None = None,
        *,
        seed: int = 0,
        memo: Memo | None = None,
        new_rows: Table | None = None,
    ) -> None:
        super().__init__(table, settings, progress, seed=seed, memo=memo)
        if new_rows is None and settings.predict:
            raise InputError("'predict' is set, but its rows were not loaded. Pass them as new_rows.")
        self.new_rows = new_rows

    def key(self, *choices: str) -> str:
        rows = None if choices else self.new_rows
        return super().key(*choices) + (f"{rows.key}|{rows.name}" if rows else "")  # cautions quote the name

    def cutoff(self) -> float:
        return self.settings.cutoff or scan.default_cutoff(self.sample())

    def _folds(self, rows: int) -> Array:
        in_blocks = self.table.time is not None or self.settings.decluster > 0
        return scan.assign_folds(rows, in_blocks, self.rng("folds"))

    @stage(*SCAN)
    def scan(self) -> scan.Scan:
        sample, design, run, cutoff = self.sample(), self.design(), self.settings.decluster, self.cutoff()
        whole = len(design) <= _MOST_SCAN_ROWS
        if not whole:
            design = design.take(spaced_rows(len(design), _MOST_SCAN_ROWS))
        folds = self._folds(len(design))

        def score(level: float) -> scan.Candidate:
            try:
                model = self.model(Cut(level)) if whole else fit_model(design, Cut(level), run)
            except InputError as error:
                return scan.Candidate(level, failure=str(error))
            if not model.converged:
                return scan.Candidate(level, failure="The fit did not converge.")
            return scan.score_candidate(design, folds, model, run, cutoff, sample.unit, self.rng("scores"))

        levels = scan.candidate_levels(sample, cutoff)
        scored = parallel_map(score, levels, self.progress, "Scoring candidate thresholds", shared=True)
        return scan.Scan(tuple(scored), cutoff, by_eqd=not design.terms.all)

    def cut(self) -> Cut:
        settings, sample = self.settings, self.sample()
        if settings.value is not None:
            value = (settings.value - sample.centre) / sample.unit
            if value >= sample.y.max():
                raise InputError(
                    f"The threshold {settings.value:g} is beyond every value of '{sample.response.name}', whose most "
                    f"extreme is {number(float(sample.to_units(sample.y.max())), 6)}. Choose a less extreme one."
                )
            return Cut(value=value)
        if settings.level is None:
            return Cut(self.scan().automatic_level())
        # For a lower tail, 0.05 and 0.95 can only mean the same thing, unless the rows are already peaks.
        mirrored = settings.tail == "lower" and 0 < settings.level < 0.5 and not sample.peaks_only
        level = 1 - settings.level if mirrored else settings.level
        if level < sample.mass and self.terms().threshold:
            raise InputError(
                f"{sample.mass:.0%} of '{sample.response.name}' is one value, so a level of {level:g} falls "
                f"inside it. Choose a level of {sample.lowest_level:g} or more."
            )
        return Cut(level)

    def quantile(self) -> float:
        """The chance that one observation is beyond the quantile that was asked for."""
        asked = self.settings.quantile or DEFAULT_QUANTILE
        return min(asked, 1 - asked) if self.settings.tail == "lower" else 1 - asked

    def periods(self) -> tuple[float, ...]:
        given = self.settings.return_periods
        return () if self.sample().rate is None else DEFAULT_PERIODS if given is None else given

    def question(self) -> Question:
        rate, periods = self.sample().rate, self.periods()
        if rate is None or not periods or (self.settings.quantile and self.settings.return_periods is None):
            return Question(self.quantile(), None)
        return Question(1 / (max(periods) * rate.per_year), max(periods))

    @stage(*SCAN)
    def reselecting_bootstrap(self, cut: Cut, count: int) -> uncertainty.Alternatives:
        design, run, cutoff = self.design(), self.settings.decluster, self.cutoff()
        folds = self._folds(len(design))
        models = [self.model(Cut(found.level)) for found in self.scan().candidates if np.isfinite(found.in_sample)]

        def refit(rows: Array, rng: np.random.Generator) -> Model:
            return scan.reselect(design.take(rows), folds[rows], models, run, cutoff, rng)

        return uncertainty.bootstrap(design, refit, self.block(cut), count, self.rng("bootstrap"), self.progress)

    def predictor(self) -> Predictor:
        cut, count = self.cut(), self.settings.bootstrap
        if count:
            alternatives = (self.reselecting_bootstrap if self.settings.reselect else self.bootstrap)(cut, count)
            return Predictor(self.sample(), self.design(), self.model(cut), alternatives, self.settings.interval)
        quick = self.quick_predictor(cut, self.settings.interval)
        if not self.settings.automatic:
            return quick
        rivals = [Cut(level) for level in self.scan().rivals]
        if self.terms().all:
            widened = uncertainty.pooled(
                quick.alternatives,
                [self.quick_predictor(rival, self.settings.interval).alternatives for rival in rivals],
            )
        else:
            widened = uncertainty.with_rivals(quick.alternatives, [self.model(rival) for rival in rivals])
        return replace(quick, alternatives=widened)

    @stage(*FIT, *QUESTION)
    def quick_answer(self, cut: Cut) -> Estimate:
        """The headline answer at any threshold; unknown if there is no fit there."""
        try:
            predictor, question = self.quick_predictor(cut, self.settings.interval), self.question()
        except InputError:
            return Estimate()
        return predictor.over_record(np.array([question.probability]), events=question.period is not None).points()[0]

    def check_new_rows(self) -> None:
        """Raise InputError if the model cannot predict at them."""
        if self.new_rows is not None:
            encode_table(self.sample(), self.design(), self.new_rows)

    def _tail_fit(self, model: Model) -> TailFit:
        sample, terms, cut = self.sample(), self.terms(), model.cut
        constant = model.coefficients[:, 0]
        varies = bool(terms.threshold) and cut.level is not None
        value = float(sample.to_units(constant[THRESHOLD]))
        if cut.level is None and not model.rounding_step:
            value = float(self.settings.value or 0)
        runs = self.settings.decluster > 0
        return TailFit(
            level=1 - model.exceedances / len(sample) if cut.level is None else cut.level,
            automatic=self.settings.automatic,
            value=None if varies else value,
            scale=None if terms.scale else float(np.exp(constant[LOG_SCALE]) * abs(sample.unit)),
            shape=None if terms.shape else float(constant[SHAPE]),
            exceedances=model.exceedances,
            clusters=len(model.peaks),
            extremal_index=model.peak_share if runs else serial.extremal_index(np.flatnonzero(self.exceeds(cut))),
            log_likelihood=float(model.log_likelihood - len(model.peaks) * np.log(abs(sample.unit))),
            terms=terms,
            converged=model.converged,
        )

    def _return_levels(self, predictor: Predictor) -> dict[float, Estimate]:
        rate, periods = self.sample().rate, self.periods()
        if rate is None or not periods:
            return {}
        levels = predictor.over_record(1 / (np.array(periods) * rate.per_year), events=True)
        return dict(zip(periods, levels.points(), strict=True))

    @stage()
    def result(self) -> Result:
        settings, sample, predictor, question = (self.settings, self.sample(), self.predictor(), self.question())
        model, chance = predictor.model, self.quantile()
        levels = self._return_levels(predictor)
        overall = predictor.over_record(np.array([chance])).points()
        answer = overall[0] if question.period is None else levels[question.period]
        if not answer.known:
            raise InputError(
                f"The question is about a level exceeded by 1 observation in {number(1 / question.probability)}, which "
                "is short of the threshold. Ask about a rarer level, or choose a less extreme threshold."
            )
        quantiles, truths = overall, None
        doubts: list[str] = []
        if self.new_rows is not None:
            matrix, doubts = encode_table(sample, predictor.design, self.new_rows)
            quantiles = predictor.at_rows(matrix, chance).points()
            truths = self.new_rows.numbers(settings.truth) if settings.truth else None
            doubts += [f"{self.new_rows.name}: {text}" for text in self.new_rows.cautions_for(sample.covariates)]
        result = Result(
            settings=settings.replace(notes=""),
            response=sample.response,
            rows=len(sample),
            rate=sample.rate,
            fit=self._tail_fit(model),
            question=question,
            answer=answer,
            quantile=chance if settings.tail == "lower" else 1 - chance,
            quantiles=quantiles,
            truths=truths,
            return_levels=levels,
            interval_method=IntervalMethod(
                predictor.alternatives.method, self.block(model.cut), predictor.alternatives.failed
            ),
            cautions=(),
            notes=sample.notes + cautions.rounding_notes(predictor),
        )
        found = self.table.cautions_for([sample.response.name, *sample.covariates])
        found += cautions.fit_cautions(predictor, Parameters.at(model.coefficients, predictor.design.matrix))
        found += cautions.answer_cautions(result, serial.block_length(self.exceeds(model.cut)) > 1, sample)
        return replace(result, cautions=tuple(found + doubts))


def run(
    table: Table, settings: Settings, progress: Progress | None = None, *, seed: int = 0, new_rows: Table | None = None
) -> Result:
    """Fit the threshold model, and answer the questions in the settings."""
    if new_rows is None and settings.predict:
        new_rows = read_table(settings.predict, keep_order=True)
    return Study(table, settings, progress, seed=seed, new_rows=new_rows).result()
