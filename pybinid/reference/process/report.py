"""The process controller as its users see it: its calls, and what it knows."""

import math

from pybinid._base import _checks
from pybinid._objects._config import Config
from pybinid._objects._process_arguments import ProcessArguments
from pybinid.health import Health, Phase
from pybinid.process_model import ProcessModel
from pybinid.reference.process.observer import Observer
from pybinid.reference.process.step import Supervisor


class ProcessController(ProcessArguments):
    """The twin of `pybinid.ProcessController`."""

    def _start(self, config: Config, dtype: str) -> None:
        self._supervisor, self._first_offset = Supervisor(config), config["offset"]
        self._terms = self._supervisor.terms

    def _settings(self) -> Config:
        return self._supervisor.config | {"offset": self._first_offset}

    def _change(self, config: Config) -> None:
        self._supervisor.configure(config)

    def manual(self, u: float | None = None) -> None:
        """Make `step` give ``u``, within the limits, or hold the latest input."""
        self._supervisor.manual = self.input if u is None else _checks.number("u", u)

    def automatic(self) -> None:
        """Take over from manual mode without a bump, and clear a sensor fault."""
        self._supervisor.automatic()

    def resume(self) -> None:
        """Carry on after the plant was left alone."""
        self._supervisor.resume()

    def relearn(self) -> None:
        """Give up the model, and learn a new one."""
        self._supervisor.relearn()

    def step(
        self,
        reference: float,
        bit: int | None,
        applied: float | None = None,
        *,
        threshold: float | None = None,
        feedforward: float = 0.0,
    ) -> float:
        """Return the next input."""
        supervisor, terms = self._supervisor, self._terms
        level, code, got, switch, terms.feedforward = self._sample(
            reference, bit, applied, threshold, feedforward
        )
        terms.move_switch(switch)
        supervisor.applied = supervisor.applied if got is None else got
        is_short = (code != supervisor.config["sensor"]["above"]) == (terms.span > 0)
        supervisor.tick(terms.level_of(level), None if code == _checks.MISSED else is_short)
        return supervisor.u

    # ---- What it knows

    @property
    def _observer(self) -> Observer | None:
        return part if isinstance(part := self._supervisor.part, Observer) else None

    def time_to(self, level: float) -> float:
        """The time in which full input, or none, takes the output to ``level``."""
        terms, observer = self._terms, self._observer
        goal = terms.level_of(_checks.number("level", level))
        if not observer:
            return math.nan
        model, way = observer.model, goal - observer.level
        drive = model.gain * (terms.input_for(way > 0) - terms.feedforward)
        end = terms.rest + drive / observer.leak
        if abs(way) <= terms.noise:
            return 0.0
        if (end - goal) * way <= 0:
            return math.inf
        if (goal - observer.ahead) * way <= 0:
            return float(
                self._settings()["dt"] * model.delay * way / (observer.ahead - observer.level)
            )
        lags = math.log((end - observer.ahead) / (end - goal))
        return float(self._settings()["dt"] * (model.delay + lags * model.lag / observer.leak))

    @property
    def input(self) -> float:
        return self._supervisor.u

    @property
    def health(self) -> Health:
        return self._supervisor.flags

    @property
    def offset(self) -> float:
        return float(self._supervisor.config["offset"])

    @property
    def phase(self) -> Phase:
        supervisor = self._supervisor
        phases = {
            Phase.MANUAL: supervisor.manual is not None,
            Phase.FAULT: supervisor.guard.fault is not None,
            Phase.WAITING: supervisor.guard.waiting,
            Phase.LEARNING: not self._observer,
            Phase.VISITING: supervisor.to_stay > 0,
        }
        return next((phase for phase, stands in phases.items() if stands), Phase.HOLDING)

    @property
    def model(self) -> ProcessModel | None:
        if not self._observer:
            return None
        model, dt = self._observer.model, self._settings()["dt"]
        lags = [dt * lag for lag in (model.lag, model.second_lag) if lag > 0]
        return ProcessModel(self._terms.span * model.gain, lags, dt * model.dead_time, self.offset)

    @property
    def output(self) -> float:
        level = self._observer.level if self._observer else math.nan
        return self._terms.origin + self._terms.span * level

    @property
    def uncertainty(self) -> float:
        return abs(self._terms.span) * (self._observer.deviation if self._observer else math.nan)

    @property
    def load(self) -> float:
        if not (observer := self._observer):
            return math.nan
        return self._terms.span * (1 - observer.leak) * (observer.level - self._terms.rest)
