"""The controller, as docs/mathematics.md sets it out."""

from pybinid import _checks
from pybinid._arguments import ControllerArguments
from pybinid._config import Config
from pybinid.health import Health
from pybinid.reference.controller import tuning as T
from pybinid.reference.controller.search import Relay
from pybinid.reference.gradient.step import GradientEstimator
from pybinid.reference.newton.setup import NewtonEstimator
from pybinid.reference.sensor.cdf import distribution
from pybinid.reference.shared.random import Random
from pybinid.reference.shared.tuning import LEAST_OPEN_LOOP
from pybinid.reference.shared.vector import clip, dot, push


class Controller(ControllerArguments[NewtonEstimator | GradientEstimator]):
    """The twin of `pybinid.Controller`, over a reference estimator."""

    def _start(self, estimator: NewtonEstimator | GradientEstimator, config: Config) -> None:
        speed, patience, steer = config["speed"], config["patience"], config["steer"]
        self._config, self._limits = config, (config["low"], config["high"])
        self.estimator, self._sensor = estimator, estimator.sensor
        self._newton = estimator if isinstance(estimator, NewtonEstimator) else None
        if steer and self._newton is None:
            raise ValueError("steer is True; only a NewtonEstimator can steer the threshold")
        hidden = (
            estimator._config.get("learn_offset") or self._sensor.threshold == estimator._offset()
        )
        if self._sensor.sigma is None and hidden and not steer:
            raise ValueError("the output's scale cannot be known, so a set point has no meaning")
        self.input: float = config["safe_input"]
        self.threshold, self.load, self.health = self._sensor.threshold, 0.0, Health.OK

        n = estimator.p + estimator.q
        self._random = Random()
        self._relay = Relay(n, self._limits, patience, self._sensor.false_rate, self._random)
        self._maturity = T.MATURITY_BASE + T.MATURITY_PER_PARAMETER * n
        self._age = int(min(estimator._experience(), self._maturity))
        self._searching = self._age < self._maturity // T.SEARCH_DIVISOR
        self._age *= not self._searching
        self._most_shrink = speed / (T.SHRINK_SPEED + speed)
        self._pole_shrink = T.FIRST_SHRINK * self._most_shrink
        self._manual: float | None = None
        self._blocked_by_load = self._started = self._fault = self._handing_over = (
            self._suspect_below
        ) = False
        self._last_side = self._missed_in_a_row = 0
        self._bump = self._probe = self._trusted_load = self._contradiction = 0.0
        self._load_variance = self._lean = self._lean_variance = 0.0
        self._look()
        self._history = [self._steady_input(self._prediction) / self._open_loop] * estimator.p

    def _look(self) -> None:
        model = self.estimator.model
        self._a: list[float] = model.a.tolist()
        self._open_loop = max(1 - sum(self._a), LEAST_OPEN_LOOP)  # A(1)
        self._gain, self._offset = float(sum(model.b)) / self._open_loop, model.offset
        self._sigma, self._prediction = self.estimator.sigma, self.estimator._prediction

    def manual(self, u: float | None = None) -> None:
        """Make `step` give ``u``, within the limits, or hold the latest input."""
        self._manual = self.input if u is None else _checks.number("u", u)

    def automatic(self) -> None:
        """Take over from manual mode without a bump, and clear a sensor fault."""
        if self._fault:
            self._clear_fault()
        if self._manual is not None:
            self._handing_over = True
            self._relay.stuck_readings = self._relay.since_turn = self._relay.far_run = 0
        self._manual = None

    def step(self, reference: float, bit: int | None, threshold: float | None = None) -> float:
        """Return the next input. ``bit`` answers the previous one."""
        reference, code = _checks.number("reference", reference), _checks.bit("bit", bit)
        level = self.threshold if threshold is None else _checks.number("threshold", threshold)
        if self._started:
            self._read(None if code == _checks.MISSED else code, level)
        self._started = True
        self.health = Health.SENSOR_FAULT if self._fault else Health.OK
        ends = [self._offset + self.load + self._gain * u for u in self._limits]
        self._blocked_by_load = False
        if not self._searching and not min(ends) <= reference <= max(ends):
            self.health |= Health.UNREACHABLE
            but_for_load = min(ends) <= reference + self.load <= max(ends)
            self._blocked_by_load = but_for_load and self._manual is None
        self._apply(*self._decide(reference))

        sight = self._sensor.threshold
        if self._newton is not None and self._config["steer"]:
            dac = self._newton._units.output_range
            sight = clip(reference, *dac)
            if self._searching:
                dither = T.SEARCH_DITHER * self._sigma * self._random.uniform()
                self.threshold = clip(reference + dither, *dac)
            else:
                self.threshold = clip(self.load + self._newton._best_threshold(self.input), *dac)
        blind = self._missed_in_a_row >= T.BLIND_MISSES
        if abs(reference - sight) > T.BLIND_SIGMAS * self._sigma or blind:
            self.health |= Health.UNOBSERVED
        return self.input

    # ---- What the bit says

    def _model_trusted(self) -> bool:
        return self._age >= self._maturity // T.TRUST_DIVISOR

    def _read(self, bit: int | None, threshold: float) -> None:
        trusted = self._model_trusted()
        believed = not self._fault and not (trusted and self._contradiction > T.SUSPICION)
        self.estimator.step(self.input, bit if believed else None, threshold - self.load)
        self._look()
        below = None if bit is None else bool(bit) == (self._sensor.polarity == "below")
        margin = threshold + self._last_side * self._sensor.hysteresis / 2 - self._prediction
        self._last_side = 0 if below is None else 1 if below else -1
        self._missed_in_a_row = self._missed_in_a_row + 1 if below is None else 0
        if self._fault:
            if below is not None:
                change = T.RELAPSE if below == self._suspect_below else -1
                self._contradiction = min(self._contradiction + change, T.RECOVERY)
                if self._contradiction <= 0:
                    self._clear_fault()
        elif self._searching:
            self._search(below)
        elif below is not None:
            if trusted:
                self._track_load((margin - self.load) / self._sigma, below)
            self._watch_sensor((margin - self._trusted_load) / self._sigma, below)
            ageing = self._manual is None and self._contradiction <= T.SUSPICION
            self._age = min(self._age + ageing, self._maturity)
        elif self._blocked_by_load or self._contradiction > T.SUSPICION:
            self._contradict(1)
        if below is not None:
            self._relay.last_below = below

    def _search(self, below: bool | None) -> None:
        relay, automatic = self._relay, self._manual is None
        turned, self._suspect_below = relay.watch(below, automatic), relay.suspect_below
        if turned:
            on_trial = relay.turns % relay.turns_needed == 0
            if on_trial:
                agrees = not automatic or (self._gain < 0) == relay.reversed
                self._searching = relay.turns < T.TRIALS * relay.turns_needed and not (
                    agrees and (self._newton is None or self._newton._settle())
                )
            slow = relay.turns == T.HINT_TURN and relay.crossing_time > T.HINT_CROSSING
            if self._searching and automatic and self._newton is not None and (on_trial or slow):
                self._newton._hint(*relay.guess(self._sigma), self.threshold)
        if relay.stuck_readings >= T.SEARCH_PATIENCE * self._config["patience"] and automatic:
            self._raise_fault()

    def _track_load(self, margin: float, below: bool) -> None:
        eps, clean = self._sensor.false_rate, distribution(self._sensor.noise, margin)[0]
        chance = eps + (1 - 2 * eps) * clean
        spread = chance * (1 - chance) + T.LEAST_BIT_VARIANCE
        share = T.LOAD_SLOPE * (clean * (1 - clean) + T.LEAST_BIT_VARIANCE) / spread
        score, weight = share * (chance - below), share**2 * spread
        self._lean = T.LEAN_MEMORY * self._lean + score
        self._lean_variance = T.LEAN_VARIANCE_MEMORY * self._lean_variance + weight
        variance = self._load_variance + T.LOAD_NOISE
        usual = T.JUMP_ERRORS**2 * (self._lean_variance + T.LEAST_LEAN_VARIANCE)
        if self._lean**2 > usual and self._lean * score > 0:
            variance = T.JUMP_GROWTH * variance + T.JUMP_VARIANCE
        self._load_variance = min(variance / (1 + variance * weight), T.MOST_LOAD_VARIANCE)
        self.load += self._sigma * self._load_variance * score

    def _watch_sensor(self, margin: float, below: bool) -> None:
        chance = distribution(self._sensor.noise, margin)[0]
        least = 1 if self._blocked_by_load else 0 if self._model_trusted() else 0.5
        if below != self._suspect_below:
            other = max(abs(chance - self._suspect_below), least)
            self._contradiction -= T.ACQUITTAL_BASE + T.ACQUITTAL_PER_CHANCE * other
        if self._contradiction <= 0:
            self._contradiction, self._suspect_below, self._trusted_load = 0.0, below, self.load
        if below == self._suspect_below:
            self._contradict(max(abs(chance - below), least))

    def _contradict(self, amount: float) -> None:
        self._contradiction += amount
        if self._contradiction >= self._config["patience"]:
            self._raise_fault()

    def _raise_fault(self) -> None:
        self._fault, self.load, self._contradiction = True, self._trusted_load, T.RECOVERY

    def _clear_fault(self) -> None:
        self._fault, self._handing_over, self._relay.stuck_readings = False, True, 0
        self._contradiction = self._lean = self._load_variance = 0.0
        self.health &= ~Health.SENSOR_FAULT

    # ---- The input

    def _steady_input(self, output: float) -> float:
        if abs(self._gain) < T.NEGLIGIBLE:
            return float(self._config["safe_input"])
        return clip((output - self._offset - self.load) / self._gain, *self._limits)

    def _target(self, reference: float) -> float:
        youth = 1 - self._age / self._maturity
        fading = T.TRUST_DIVISOR * T.YOUNG_PROBE * youth
        size = max(min(fading, T.YOUNG_PROBE), self._config["probe"])
        if size > 0:
            self.health |= Health.PROBING
            if self._random.uniform() + 1 < max(self._pole_shrink, 2 * T.LEAST_PROBE_CHANCE):
                self._probe = self._random.uniform()
        if not self._config["steer"]:
            reference += (self._sensor.threshold - reference) * clip(fading - T.YOUNG_PROBE, 0, 1)
        return float(reference + size * self._sigma * self._probe)

    def _decide(self, reference: float) -> tuple[float, float]:
        """The input that is wanted, and the factor for the shrink."""
        if self._manual is not None or self._fault:
            return self._config["safe_input"] if self._manual is None else self._manual, 1.0
        if self._searching:
            self.health |= Health.PROBING
            u, growth = clip(self._relay.input(), *self._limits), 1.0
        else:
            steady = self._steady_input(self._target(reference))
            drawn = [x * (1 - self._pole_shrink) ** (i + 1) for i, x in enumerate(self._a)]
            error = [x - steady / self._open_loop for x in self._history]
            law = steady + dot(drawn, error) - dot(self._a, error)
            closed = max(1 - sum(drawn), 0)
            most = (1 + T.KICK_PER_SPEED * self._config["speed"]) * self._open_loop
            u = clip(law, *self._limits)
            growth = 1 + T.SHRINK_ADAPTATION * (most - closed) / (most + closed)
            growth = growth if u == law else T.SHRINK_AT_LIMIT
        if self._handing_over:
            self._handing_over, self._bump = False, self.input - u
            return self.input, growth
        self._bump *= 1 - T.BUMP_FADING * self._most_shrink
        return u + self._bump, growth

    def _apply(self, wanted: float, growth: float) -> None:
        u, rate = clip(wanted, *self._limits), self._config["rate_limit"]
        if rate and abs(u - self.input) >= rate:
            u, growth = clip(u, self.input - rate, self.input + rate), T.SHRINK_AT_RATE_LIMIT
        self._pole_shrink = clip(self._pole_shrink * growth, T.LEAST_SHRINK, self._most_shrink)
        self.input = u
        push(self._history, u + dot(self._a, self._history))
