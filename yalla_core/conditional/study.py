"""The conditional method, stage by stage."""

from dataclasses import dataclass

import numpy as np

from yalla_core.conditional import cautions, probability, simulation
from yalla_core.conditional.fit import Model, compare_structures, fit_model, least_exceedances
from yalla_core.conditional.probability import Region, Simulated
from yalla_core.conditional.result import EventResult, FitSummary, Result
from yalla_core.conditional.sample import Sample, Structure, prepare, rising_together
from yalla_core.conditional.second_opinion import second_opinion
from yalla_core.conditional.settings import Event, Settings
from yalla_core.data import Array, Table
from yalla_core.errors import InputError
from yalla_core.stats.estimate import Estimate, percentile_interval
from yalla_core.stats.events import Limit, impossible, make_limit
from yalla_core.stats.margins import Margins, fit_margins, table_margins
from yalla_core.stats.parallel import Progress, parallel_map, replicate
from yalla_core.stats.qq import QQ
from yalla_core.stats.serial import resample_rows
from yalla_core.stats.stages import Stages, stage

MOST_RESPONSES = 10
DEFAULT_CHANCE = 0.01
_LEVELS = (0.7, 0.75, 0.8, 0.85, 0.875, 0.9, 0.925, 0.95, 0.965, 0.975, 0.985, 0.99, 0.995)
_SELECTION_LEVEL = 0.9
_QUICK_REPLICATES = 200

MARGINS = ("responses", "margins", "margin_level")
DATA = (*MARGINS, "covariates")
MODEL = (*DATA, "select")
EVENTS = (*MODEL, "events")


@dataclass(frozen=True, eq=False)
class Scan:
    """The Q-Q score at each level; NaN where there is no fit."""

    levels: Array
    scores: Array

    @property
    def best_level(self) -> float:
        return float(self.levels[np.argmin(np.nan_to_num(self.scores, nan=np.inf))])


class Study(Stages[Settings]):
    @stage(*MARGINS)
    def margins(self) -> Margins:
        names = self.table.resolve_all(self.settings.responses)
        if not 2 <= len(names) <= MOST_RESPONSES:
            raise InputError(
                f"The conditional model needs 2 to {MOST_RESPONSES} columns of numbers, and it has {len(names)}."
            )
        return table_margins(self.table, names, self.settings.margins, self.settings.margin_level, self.rng("ties"))

    @stage(*DATA)
    def sample(self) -> Sample:
        return prepare(self.table, self.margins(), self.settings.covariates)

    def levels(self, structure: Structure) -> list[float]:
        """The candidates: clear of any mass at zero, and with enough exceedances to steady the fit."""
        sample, mass = self.sample(), self.margins().masses.max()
        enough = max(2 * least_exceedances(sample, structure), min(len(sample) // 10, 300))
        clear = [level for level in _LEVELS if level > mass] or [round((1 + mass) / 2, 4)]
        return [level for level in clear if (1 - level) * len(sample) >= enough - 1e-6] or clear[:1]

    def selection_level(self) -> float:
        """Covariates are chosen once, here, so that they stay put while the level moves."""
        return min(self.levels(Structure()), key=lambda level: abs(level - _SELECTION_LEVEL))

    @stage(*DATA)
    def model(self, structure: Structure, level: float) -> Model:
        return fit_model(self.sample(), structure, level)

    @stage(*DATA)
    def comparison(self) -> dict[Structure, float]:
        """The AIC, summed over the conditioning variables, of each choice of covariates that was tried."""
        names, level, done = list(self.sample().covariates), self.selection_level(), []

        def aic(structure: Structure) -> float:
            done.append(structure)
            self.progress(len(done) / (len(done) + len(names) + 1), "Comparing covariates")
            try:
                return self.model(structure, level).aic
            except InputError:
                return np.inf

        return compare_structures(names, aic)

    def structure(self) -> Structure:
        names = tuple(self.sample().covariates)
        if not (self.settings.select and names):
            return Structure(names)
        tried = self.comparison()
        return min(tried, key=lambda structure: tried[structure])

    @stage(*MODEL)
    def scan(self) -> Scan:
        structure = self.structure()

        def score(level: float) -> float:
            try:
                model = self.model(structure, level)
            except InputError:
                return np.nan
            if not all(fit.converged for fit in model.fits):
                return np.nan
            drawn = simulation.simulate(model, self.rng("simulation"))
            return simulation.qq_score(simulation.aggregate_qq(model, drawn, "sum", None, 0.68))

        levels = self.levels(structure)
        return Scan(
            np.array(levels), np.array(parallel_map(score, levels, self.progress, "Scoring thresholds", shared=True))
        )

    def level(self) -> float:
        return self.settings.level or self.scan().best_level

    def fitted(self) -> Model:
        return self.model(self.structure(), self.level())

    def in_data_units(self) -> bool:
        if self.settings.aggregate_scale:
            return self.settings.aggregate_scale == "data"
        units = {variable.unit for variable in self.margins().variables}
        return self.settings.margins == "gumbel" or (len(units) == 1 and units != {""})

    @stage(*MODEL, "aggregate", "aggregate_scale", "interval")
    def qq(self, level: float) -> QQ:
        model, margins = self.model(self.structure(), level), self.margins() if self.in_data_units() else None
        drawn = simulation.simulate(model, self.rng("simulation"))
        return simulation.aggregate_qq(model, drawn, self.settings.aggregate, margins, self.settings.interval)

    def events(self) -> tuple[Event, ...]:
        if self.settings.events:
            return self.settings.events
        names = [self.margins().names[column] for column in rising_together(self.sample())]
        return (Event(name="High together", above=dict.fromkeys(names, DEFAULT_CHANCE), limits="probability"),)

    def limits(self, event: Event) -> tuple[Limit, ...]:
        rate = self.table.rate(len(self.table))
        return tuple(
            make_limit(self.margins(), self.table.resolve(name), above, amount, event.limits, rate)
            for above, side in ((True, event.above), (False, event.below))
            for name, amount in side.items()
        )

    @stage(*MODEL)
    def simulated(self, event: Event, level: float) -> Simulated:
        region = Region.of(self.limits(event), len(self.margins().names))
        return probability.simulate_probability(self.model(self.structure(), level), region, self.rng("event"))

    @stage(*MODEL)
    def quick_replicates(self, event: Event, level: float) -> Array:
        model = self.model(self.structure(), level)
        return probability.one_step_bootstrap(
            model, self.margins(), self.limits(event), _QUICK_REPLICATES, self.rng("quick")
        )

    @stage(*EVENTS)
    def bootstrap(self, level: float, count: int) -> Array:
        """Each event's probability after refitting the margins and the model to each resample."""
        model, margins, settings = self.model(self.structure(), level), self.margins(), self.settings
        events, block = [self.limits(event) for event in self.events()], margins.block

        def one(rng: np.random.Generator) -> list[float]:
            rows = resample_rows(len(margins.values), block, rng)
            refitted = fit_margins(
                margins.variables, margins.values[rows], settings.margins, settings.margin_level, rng
            )
            again = fit_model(model.sample.resampled(rows, refitted), model.structure, level, like=model)
            if not all(fit.converged for fit in again.fits):
                raise InputError("This replicate did not converge.")
            regions = (
                Region.of(tuple(limit.under(refitted) for limit in limits), len(again.fits)) for limits in events
            )
            return [probability.simulate_probability(again, region, rng).probability for region in regions]

        found = np.array(replicate(one, count, self.rng("bootstrap"), self.progress, "Bootstrap")).reshape(
            -1, len(events)
        )
        return np.vstack([found, np.full((count - len(found), len(events)), np.nan)])

    def _event(self, index: int, event: Event, level: float) -> EventResult:
        margins, limits, count = self.margins(), self.limits(event), self.settings.bootstrap
        observed = int(np.all([limit.met(margins) for limit in limits], axis=0).sum())
        reason = impossible(limits)
        if reason:
            return EventResult(event.name, limits, Estimate(), np.nan, 0, observed, np.nan, 0, reason)
        found, second = self.simulated(event, level), second_opinion(margins, limits)
        if not found.probability:
            reason = "nothing like it was observed, so it is too rare for this model to put a number on. Ease a limit."
            return EventResult(event.name, limits, Estimate(), np.nan, 0, observed, second, 0, reason)
        draws = self.bootstrap(level, count)[:, index] if count else self.quick_replicates(event, level)
        lower, upper = map(float, percentile_interval(draws, self.settings.interval))
        estimate = Estimate(found.probability, min(lower, found.probability), min(max(upper, found.probability), 1.0))
        failed = int(np.isnan(draws).sum())
        return EventResult(
            event.name, limits, estimate, found.relative_error, found.supporting_rows, observed, second, failed, None
        )

    @stage()
    def result(self) -> Result:
        margins, sample, rate = self.margins(), self.sample(), self.table.rate(len(self.table))
        for event in self.events():  # a mistake in an event should not wait for the scan
            self.limits(event)
        model = self.fitted()
        qq = self.qq(model.level)
        events = tuple(self._event(index, event, model.level) for index, event in enumerate(self.events()))
        found = [*margins.cautions, *self.table.cautions_for(sample.covariates)]
        found += [text for event in events for text in cautions.event_cautions(event)]
        found += cautions.fit_cautions(model, margins, qq) + ([rate.caution] if rate and rate.caution else [])
        return Result(
            settings=self.settings.replace(notes=""),
            variables=margins.variables,
            rows=len(sample),
            rate=rate,
            level=model.level,
            structure=model.structure,
            aic=model.aic,
            fits=tuple(
                FitSummary(margins.names[fit.given], len(fit.rows), fit.log_likelihood, fit.converged)
                for fit in model.fits
            ),
            qq=qq,
            in_data_units=self.in_data_units(),
            events=events,
            cautions=tuple(dict.fromkeys(found)),
            notes=sample.notes,
        )


def run(table: Table, settings: Settings, progress: Progress | None = None, *, seed: int = 0) -> Result:
    """Fit the model given each response in turn, and estimate each event's probability."""
    return Study(table, settings, progress, seed=seed).result()
