"""The process controller, as docs/mathematics.md sets it out."""

import math

from pybinid import _checks
from pybinid._config import Config
from pybinid._process_arguments import ProcessArguments
from pybinid.health import Health, Phase
from pybinid.process_model import ProcessModel
from pybinid.reference.doubt.tuning import LEAST_RUN
from pybinid.reference.process import tuning as T
from pybinid.reference.process.cycles import Lesson
from pybinid.reference.process.law import Holding
from pybinid.reference.process.workspace import Terms
from pybinid.reference.shared.vector import clip


class ProcessController(ProcessArguments):
    """The twin of `pybinid.ProcessController`."""

    def _start(self, config: Config, dtype: str) -> None:
        self._terms = terms = Terms(config)
        self._first_offset, self.health = config["offset"], Health.OK
        self._since_switch = self._retries = 0
        self._handing_over = False
        self._part: Lesson | Holding = Lesson(terms, maybe_cold=True)
        if config["gain"]:
            times = config["lag"], config["second_lag"], config["dead_time"]
            lag, second_lag, dead_time = (time / config["dt"] for time in times)
            model = config["gain"] / terms.span, lag, second_lag, dead_time
            self._part = Holding(terms, model, given=True)

    def _settings(self) -> Config:
        return self._terms.config | {"offset": self._first_offset}

    def _change(self, config: Config) -> None:
        terms = self._terms
        ends, on = (terms.idle, terms.full), terms.duty_of(terms.u) > 0.5
        terms.keep(config)
        u = terms.input_for(on) if terms.min_ticks else clip(terms.u, *self._terms.limits.ends)
        self._since_switch *= u == terms.u or not terms.min_ticks
        terms.u = u
        if isinstance(self._part, Lesson) and self._part.begun and ends != (terms.idle, terms.full):
            self.relearn()

    # ---- Modes

    def manual(self, u: float | None = None) -> None:
        """Make `step` give ``u``, within the limits, or hold the latest input."""
        self._terms.manual = self.input if u is None else _checks.number("u", u)

    def automatic(self) -> None:
        """Take over from manual mode without a bump, and clear a sensor fault."""
        if self._terms.guard.fault:
            self._terms.guard.clear()
            self._terms.doubt.clear()
            self.health &= ~Health.SENSOR_FAULT
            self._start_over()
        self._handing_over |= self._terms.is_manual
        self._terms.manual = None

    def resume(self) -> None:
        """Carry on after the plant was left alone."""
        terms = self._terms
        terms.guard.waiting, terms.guard.missed, self._since_switch = True, 0, 0
        terms.u = terms.applied = terms.config["safe_input"]
        if isinstance(self._part, Holding):
            self._part.lost = True
        else:
            self._part = Lesson(terms, maybe_cold=True)

    def relearn(self) -> None:
        """Give up the model, and learn a new one."""
        self._terms.guard.tested *= isinstance(self._part, Lesson)
        self._part = Lesson(self._terms, maybe_cold=False)

    def _start_over(self) -> None:
        if isinstance(part := self._part, Holding):
            part.place_plant(part.level - part.shift, T.NEW_LOAD_VARIANCE)
        else:
            self.relearn()

    # ---- One tick

    def _end_learning(self, lesson: Lesson) -> None:
        terms = self._terms
        terms.poor_fit = lesson.fit.misfit > T.MOST_MISFIT
        if terms.poor_fit and self._retries < T.MOST_RETRIES:
            self._retries += 1
            self.relearn()
            return
        self._part = Holding(terms, lesson.model(), given=False)
        self._retries = terms.guard.tested = 0
        lesson.hand_over(self._part)

    def _learn(self, lesson: Lesson, reference: float) -> float:
        terms, guard = self._terms, self._terms.guard
        idle = terms.is_manual or reference <= terms.rest or guard.holds
        on = not idle and lesson.cycle()
        if lesson.finished:
            self._end_learning(lesson)
        elif idle and lesson.begun:
            self.relearn()
        deadline = int(terms.timeout + terms.min_ticks) + 1
        terms.test_bit(not idle and terms.u == terms.full, deadline, isinstance(self._part, Lesson))
        self.health = Health.OK if idle else Health.PROBING
        return terms.input_for(on)

    def _hold(self, holding: Holding, reference: float) -> float:
        u = holding.hold(reference)
        self.health = holding.flags
        if holding.spent:
            self.relearn()
        return self._terms.idle if holding.spent else u

    def _blend(self, holding: Holding, u: float, past: bool) -> float:
        terms = self._terms
        u = clip(u, *self._terms.limits.ends)
        if self._handing_over and not terms.min_ticks:
            holding.bump = terms.u - u
        else:
            holding.bump *= 1 - 1 / holding.loop_time
        holding.bump *= not (past and holding.bump * terms.full > 0)
        u += holding.bump
        allowed = terms.doubt.overrule(u, terms.idle, 1 if terms.full > 0 else -1)
        holding.bump *= allowed == u
        return allowed

    def _insist(self, reference: float, u: float) -> float:
        terms, guard, patience = self._terms, self._terms.guard, self._terms.timeout
        if terms.min_ticks and isinstance(self._part, Holding):
            patience = min(patience, self._part._response)
        speaks = (-reference if guard.bit else reference) <= terms.band
        if guard.missed or not guard.insists(int(patience)) or not speaks:
            return u
        return u if guard.bit and terms.duty_of(u) > 0 else terms.input_for(guard.bit)

    def _actuate(self, u: float) -> None:
        terms = self._terms
        self._since_switch += 1
        if not terms.min_ticks:
            u = self._terms.limits.limit(u, terms.u)
        elif self._since_switch < terms.min_ticks:
            u = terms.u
        else:
            u = terms.input_for(terms.duty_of(u) > 0.5)
        self._since_switch *= u == terms.u
        terms.u = terms.applied = u

    def step(self, reference: float, bit: int | None, applied: float | None = None) -> float:
        """Return the next input."""
        terms, guard = self._terms, self._terms.guard
        level, code = (
            terms.level_of(_checks.number("reference", reference)),
            _checks.bit("bit", bit),
        )
        terms.applied = terms.applied if applied is None else _checks.number("applied", applied)
        fault, part, past = guard.fault, self._part, False
        if code == _checks.MISSED:
            guard.miss(self._terms.limits.max_missed)
        else:
            is_short = (code != terms.config["sensor"]["above"]) == (terms.span > 0)
            past = not is_short and level <= terms.band
            self._terms.doubt.hear(
                is_short, past and isinstance(part, Holding) and self._terms.doubt.wary > 0, 0
            )
        u = self._hold(part, level) if isinstance(part, Holding) else self._learn(part, level)
        if guard.fault != fault:
            self._start_over()
        if isinstance(self._part, Holding):
            u = self._blend(self._part, u, past and guard.run > LEAST_RUN)
        u = self._insist(level, u)
        self._handing_over = False
        self.health |= Health.POOR_FIT * terms.poor_fit
        self.health |= (
            Health.SENSOR_FAULT if guard.fault else Health.DISTURBED * (self._terms.doubt.wary > 0)
        )
        u = terms.config["safe_input"] if guard.holds else u
        self._actuate(u if terms.manual is None else terms.manual)
        return terms.u

    # ---- What it knows

    @property
    def input(self) -> float:
        return self._terms.u

    @property
    def offset(self) -> float:
        return float(self._terms.config["offset"])

    @property
    def phase(self) -> Phase:
        guard = self._terms.guard
        if self._terms.is_manual or guard.holds:
            return (
                Phase.MANUAL
                if self._terms.is_manual
                else Phase.FAULT
                if guard.fault
                else Phase.WAITING
            )
        if isinstance(self._part, Lesson):
            return Phase.LEARNING
        return Phase.VISITING if self._part.visiting else Phase.HOLDING

    @property
    def model(self) -> ProcessModel | None:
        if isinstance(part := self._part, Lesson):
            return None
        dt = self._terms.config["dt"]
        lags = [dt * lag for lag in (part.lag, part.second_lag) if lag > 0]
        return ProcessModel(self._terms.span * part.gain, lags, dt * part.dead_time, self.offset)

    @property
    def output(self) -> float:
        level = self._part.level if isinstance(self._part, Holding) else math.nan
        return self._terms.threshold + self._terms.span * level

    @property
    def uncertainty(self) -> float:
        if isinstance(part := self._part, Lesson):
            return math.nan
        errors = math.sqrt(part.spread[0, 0]), self._terms.noise / 2, T.GAIN_ERROR * part.level
        return abs(self._terms.span) * math.hypot(*errors)

    @property
    def load(self) -> float:
        return self._terms.span * self._part.load if isinstance(self._part, Holding) else math.nan
