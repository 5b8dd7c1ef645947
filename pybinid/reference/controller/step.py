"""The controller, as csrc/controller sets it out."""

from pybinid._base import _checks
from pybinid._objects._arguments import ControllerArguments
from pybinid._objects._config import Config
from pybinid.health import Health
from pybinid.reference.controller import tuning as T
from pybinid.reference.controller.watch import Watch
from pybinid.reference.doubt.rules import Doubt
from pybinid.reference.doubt.tuning import LEAST_RUN, PAST_RUN
from pybinid.reference.gradient.step import GradientEstimator
from pybinid.reference.guard.limits import Limits
from pybinid.reference.guard.rules import Guard
from pybinid.reference.newton.setup import NewtonEstimator
from pybinid.reference.shared.random import Random
from pybinid.reference.shared.vector import clip, dot, push


class Controller(ControllerArguments[NewtonEstimator | GradientEstimator], Watch):
    """The twin of `pybinid.Controller`, over a reference estimator."""

    def _start(self, estimator: NewtonEstimator | GradientEstimator, config: Config) -> None:
        self.estimator, self._sensor = estimator, estimator.sensor
        self._newton = estimator if isinstance(estimator, NewtonEstimator) else None
        if config["steer"] and self._newton is None:
            raise ValueError("steer is True; only a NewtonEstimator can steer the threshold")
        hidden = (
            estimator._config.get("learn_offset") or self._sensor.threshold == estimator._offset()
        )
        if self._sensor.sigma is None and hidden and not config["steer"]:
            raise ValueError("the output's scale cannot be known, so a set point has no meaning")
        self._maturity = T.MATURITY_BASE + T.MATURITY_PER_PARAMETER * (estimator.p + estimator.q)
        self._age = int(min(estimator._experience(), self._maturity))
        self._searching = self._age < self._maturity // T.SEARCH_DIVISOR
        self._age *= not self._searching
        self._guard, self._random = Guard(), Random()
        self._keep(config)
        self._guard.waiting = self._searching or self._limits.one_sided
        self._doubt = Doubt(self._guard)
        self.input = self._applied = config["safe_input"]
        self.threshold, self.health = self._sensor.threshold, Health.OK
        self._pole_shrink = T.FIRST_SHRINK * self._most_shrink
        self._manual, self._started, self._handing_over, self._last_side = None, False, False, 0
        self._unrest = self._trim = self._bump = self._probe = 0.0
        self._trusted_load = self._lean_variance = 0.0
        self._stirred, self._stirred_at = self._maturity, 0.0
        self._drop_load()
        self._look()
        self._start_relay()
        self._history = [self._steady_input(self._prediction) / self._open_loop] * estimator.p

    def _keep(self, config: Config) -> None:
        self._config = config
        self._limits = Limits(config, self._sensor.false_rate)
        self._told_direction = config["direction"] or self.estimator._direction(*self._limits.ends)
        self._most_shrink: float = config["speed"] / (T.SHRINK_SPEED + config["speed"])

    def _settings(self) -> Config:
        return self._config

    def _change(self, config: Config) -> None:
        centre, amplitude = self._input_units(self._centre), self._amplitude * self._half_range
        direction = self._told_direction
        self._keep(config)
        self._centre = self._relay_units(centre)
        self._amplitude = clip(amplitude / self._half_range, T.LEAST_AMPLITUDE, T.MOST_AMPLITUDE)
        if direction and self._told_direction != direction:
            self._start_relay()
        elif self._told_direction != direction or self._resting:
            self._orient_relay()
        self._pole_shrink = min(self._pole_shrink, self._most_shrink)
        self._trim = clip(self._trim, -self._half_range, self._half_range)
        self.input = clip(self.input, *self._limits.ends)
        if not self._started:
            self.input = self._applied = config["safe_input"]

    def manual(self, u: float | None = None) -> None:
        """Make `step` give ``u``, within the limits, or hold the latest input."""
        self._manual = self.input if u is None else _checks.number("u", u)

    def automatic(self) -> None:
        """Take over from manual mode without a bump, and clear a sensor fault."""
        if self._guard.fault:
            self._guard.clear()
            self._doubt.clear()
            self.health &= ~Health.SENSOR_FAULT
            self._start_over()
        if self._manual is not None:
            self._handing_over = True
            self._guard.tested = self._since_turn = self._far_run = 0
        self._manual = None

    def step(
        self,
        reference: float,
        bit: int | None,
        threshold: float | None = None,
        applied: float | None = None,
    ) -> float:
        """Return the next input. ``bit`` answers the previous one, or ``applied``."""
        reference, code = _checks.number("reference", reference), _checks.bit("bit", bit)
        level = self.threshold if threshold is None else _checks.number("threshold", threshold)
        got = self._applied if applied is None else _checks.number("applied", applied)
        if self._started:
            self._history[:1] = [x + got - self._applied for x in self._history[:1]]
            self._applied = got
        self._reference = self._aim = reference
        self._idle = False
        steering = self._newton if self._config["steer"] else None
        if steering:
            self._sight = clip(reference, *steering._units.output_range)
        else:
            leaving = T.LEAVING_PROBE if self._limits.one_sided else T.YOUNG_PROBE
            self._sight = self._sensor.threshold
            self._aim += (self._sight - reference) * clip(self._youth - leaving, 0, 1)
        if self._started:
            self._take_reading(None if code == _checks.MISSED else code, level)
        self._started, self.health = True, self._standing_flags()
        self._apply(*self._decide())
        if steering:
            if self._on_relay:
                level = reference + T.SEARCH_DITHER * self._sigma * self._random.uniform()
            else:
                level = self.load + steering._best_threshold(self.input)
            self.threshold = clip(level, *steering._units.output_range)
        return self.input

    @property
    def _youth(self) -> float:
        return T.TRUST_DIVISOR * T.YOUNG_PROBE * (1 - self._age / self._maturity)

    def _standing_flags(self) -> Health:
        guard = self._guard
        unfit = self._unrest > T.MOST_UNREST or self._known_direction == -self._model_direction
        if self._searching:
            unfit = self._turns >= T.JUDGED_TURN and not self.estimator._fits()
        ends = [self._offset + self._steady_load + self._gain * u for u in self._limits.ends]
        raised = {
            Health.SENSOR_FAULT: guard.fault,
            Health.DISTURBED: self._doubt.wary and not guard.fault,
            Health.POOR_FIT: unfit,
            Health.UNREACHABLE: self._idle
            or not (self._searching or min(ends) <= self._reference <= max(ends)),
            Health.UNOBSERVED: self._out_of_sight(self._reference)
            or guard.missed >= T.BLIND_MISSES,
        }
        return Health(sum(flag for flag, reason in raised.items() if reason))

    def _steady_input(self, output: float) -> float:
        if abs(self._gain) < T.NEGLIGIBLE:
            return float(self._config["safe_input"])
        return clip((output - self._offset) / self._gain, *self._limits.ends)

    def _target(self) -> float:
        young = min(self._youth, T.YOUNG_PROBE)
        if max(young, self._config["probe"]) > 0:
            self.health |= Health.PROBING
            if self._random.uniform() + 1 < max(self._pole_shrink, 2 * T.LEAST_PROBE_CHANCE):
                self._probe = self._random.uniform()
        if self._limits.one_sided:
            to_rest = (self._probe * self._gain < 0) == (self._limits.rest == self._limits.ends[0])
            young *= T.SAFE_PROBE if to_rest else T.RISKY_PROBE
        return float(self._aim + max(young, self._config["probe"]) * self._sigma * self._probe)

    def _model_input(self) -> tuple[float, float]:
        kick = 1 + T.KICK_PER_SPEED * self._config["speed"]
        load = self.load + (self._steady_load - self.load) / kick
        level = self._target() - clip(load, *self._allowed_loads(self._sight))
        steady = self._steady_input(level)
        drawn = [x * (1 - self._pole_shrink) ** (i + 1) for i, x in enumerate(self._a)]
        error = [x - steady / self._open_loop for x in self._history]
        law = steady + dot(drawn, error) - dot(self._a, error) + self._trim
        change = -T.TRIM_FADING * self._trim * (self.input not in self._limits.ends)
        bound = T.MOST_TRIM * self._half_range
        if self._applied != self.input and abs(self._gain) >= T.NEGLIGIBLE:
            change = T.TRIM_GAIN * (level - self._prediction) / self._gain
        self._trim = clip(self._trim + change / self._response, -bound, bound)
        if (u := clip(law, *self._limits.ends)) != law:
            return u, T.SHRINK_AT_LIMIT
        closed, most = max(1 - sum(drawn), 0), kick * self._open_loop
        return u, 1 + T.SHRINK_ADAPTATION * (most - closed) / (most + closed)

    def _overrule(self, u: float) -> float:
        guard, rest, direction = self._guard, self._limits.rest, self._best_direction
        u = self._doubt.overrule(u, rest, direction)
        patience = self._config["patience"]
        if self._on_relay:
            called = guard.bit == guard.suspect and guard.tested >= patience
        else:
            called = guard.insists(patience) and self._doubt.past_run >= PAST_RUN and u == rest
        if direction and called and not guard.missed and guard.run >= LEAST_RUN:
            return self._limit_against(direction, guard.bit)
        return u

    def _decide(self) -> tuple[float, float]:
        """The input that is wanted, and the factor for the shrink."""
        guard, relay = self._guard, self._on_relay
        if relay and self._manual is None and not guard.fault:
            self.health |= Health.PROBING
        if self._manual is not None or guard.holds:
            return self._config["safe_input"] if self._manual is None else self._manual, 1.0
        u, growth = (
            (clip(self._relay_input(), *self._limits.ends), 1) if relay else self._model_input()
        )
        if self._handing_over:
            self._handing_over, self._bump = False, self.input - u
        else:
            self._bump *= 0 if relay else 1 - T.BUMP_FADING * self._most_shrink
        allowed = self._overrule(u + self._bump)
        self._bump *= allowed == u + self._bump
        return allowed, growth

    def _apply(self, wanted: float, growth: float) -> None:
        u = self._limits.limit(wanted, self.input)
        if u != clip(wanted, *self._limits.ends):
            growth = T.SHRINK_AT_RATE_LIMIT
        self._pole_shrink = clip(self._pole_shrink * growth, T.LEAST_SHRINK, self._most_shrink)
        self.input = self._applied = u
        push(self._history, u + dot(self._a, self._history))
