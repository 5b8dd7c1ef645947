"""The controller, as docs/mathematics.md sets it out."""

from pybinid import _checks
from pybinid._config import controller_config
from pybinid.health import Health
from pybinid.reference._base import clip, distribution, dot, push
from pybinid.reference._gradient import GradientEstimator
from pybinid.reference._newton import NewtonEstimator
from pybinid.reference._relay import Dice, Relay

SUSPICION, RECOVERY = 20.0, 32.0


class Controller:
    """The twin of `pybinid.Controller`, over a reference estimator."""

    def __init__(
        self,
        estimator: NewtonEstimator | GradientEstimator,
        limits: tuple[float, float],
        *,
        rate_limit: float | None = None,
        safe_input: float | None = None,
        speed: float = 1.0,
        probe: float = 0.0,
        patience: int = 500,
        steer: bool = False,
    ) -> None:
        config = controller_config(limits, rate_limit, safe_input, speed, probe, patience, steer)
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
        self._dice = Dice()
        self._relay = Relay(n, self._limits, patience, self._sensor.false_rate, self._dice)
        self._maturity = 2000 + 500 * n
        self._age = int(min(estimator._experience(), self._maturity))
        self._searching = self._age < self._maturity // 4
        self._age *= not self._searching
        self._widest_gap = speed / (5 + speed)
        self._gap = self._widest_gap / 4
        self._manual: float | None = None
        self._cornered = self._started = self._fault = self._handing_over = self._suspect = False
        self._side = self._missed = 0
        self._bump = self._probe = self._trusted_load = self._contradiction = 0.0
        self._load_variance = self._drift = self._drift_power = 0.0
        self._look()
        self._state = [self._steady_input(self._prediction) / self._open_loop] * estimator.p

    def _look(self) -> None:
        model = self.estimator.model
        self._a: list[float] = model.a.tolist()
        self._open_loop = max(1 - sum(self._a), 1e-9)  # A(1)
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
            self._relay.stuck = self._relay.waited = self._relay.run = 0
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
        self._cornered = False
        if not self._searching and not min(ends) <= reference <= max(ends):
            self.health |= Health.UNREACHABLE
            but_for_load = min(ends) <= reference + self.load <= max(ends)
            self._cornered = but_for_load and self._manual is None
        self._apply(*self._decide(reference))

        sight = self._sensor.threshold
        if self._newton is not None and self._config["steer"]:
            dac = self._newton._units.output_range
            sight = clip(reference, *dac)
            if self._searching:
                self.threshold = clip(reference + 1.5 * self._sigma * self._dice.draw(), *dac)
            else:
                self.threshold = clip(self.load + self._newton._best_threshold(self.input), *dac)
        if abs(reference - sight) > 3 * self._sigma or self._missed >= 1024:
            self.health |= Health.UNOBSERVED
        return self.input

    # ---- What the bit says

    def _ripe(self) -> bool:
        return self._age >= self._maturity // 2

    def _read(self, bit: int | None, threshold: float) -> None:
        ripe = self._ripe()
        believed = not self._fault and not (ripe and self._contradiction > SUSPICION)
        self.estimator.step(self.input, bit if believed else None, threshold - self.load)
        self._look()
        below = None if bit is None else bool(bit) == (self._sensor.polarity == "below")
        margin = threshold + self._side * self._sensor.hysteresis / 2 - self._prediction
        self._side = 0 if below is None else 1 if below else -1
        self._missed = self._missed + 1 if below is None else 0
        if self._fault:
            if below is not None:
                change = 0.25 if below == self._suspect else -1
                self._contradiction = min(self._contradiction + change, RECOVERY)
                if self._contradiction <= 0:
                    self._clear_fault()
        elif self._searching:
            self._search(below)
        elif below is not None:
            if ripe:
                self._track_load((margin - self.load) / self._sigma, below)
            self._watch_sensor((margin - self._trusted_load) / self._sigma, below)
            ageing = self._manual is None and self._contradiction <= SUSPICION
            self._age = min(self._age + ageing, self._maturity)
        elif self._cornered or self._contradiction > SUSPICION:
            self._contradict(1)
        if below is not None:
            self._relay.below = below

    def _search(self, below: bool | None) -> None:
        relay, automatic = self._relay, self._manual is None
        turned, self._suspect = relay.watch(below, automatic), relay.suspect
        if turned:
            on_trial = relay.turns % relay.turns_needed == 0
            if on_trial:
                agrees = not automatic or (self._gain < 0) == relay.reversed
                self._searching = relay.turns < 3 * relay.turns_needed and not (
                    agrees and (self._newton is None or self._newton._settle())
                )
            slow = relay.turns == 10 and relay.pace > 10
            if self._searching and automatic and self._newton is not None and (on_trial or slow):
                self._newton._hint(*relay.guess(self._sigma), self.threshold)
        if relay.stuck >= 8 * self._config["patience"] and automatic:
            self._raise_fault()

    def _track_load(self, margin: float, below: bool) -> None:
        eps, clean = self._sensor.false_rate, distribution(self._sensor.noise, margin)[0]
        chance = eps + (1 - 2 * eps) * clean
        spread = chance * (1 - chance) + 1e-4
        share = 1.6 * (clean * (1 - clean) + 1e-4) / spread
        score, weight = share * (chance - below), share**2 * spread
        self._drift = 0.99 * self._drift + score
        self._drift_power = 0.98 * self._drift_power + weight
        variance = self._load_variance + 2e-7
        if self._drift**2 > 16 * (self._drift_power + 2) and self._drift * score > 0:
            variance = 1.05 * variance + 1e-4
        self._load_variance = min(variance / (1 + variance * weight), 0.25)
        self.load += self._sigma * self._load_variance * score

    def _watch_sensor(self, margin: float, below: bool) -> None:
        chance = distribution(self._sensor.noise, margin)[0]
        least = 1 if self._cornered else 0 if self._ripe() else 0.5
        if below != self._suspect:
            self._contradiction -= 2 + 6 * max(abs(chance - self._suspect), least)
        if self._contradiction <= 0:
            self._contradiction, self._suspect, self._trusted_load = 0.0, below, self.load
        if below == self._suspect:
            self._contradict(max(abs(chance - below), least))

    def _contradict(self, amount: float) -> None:
        self._contradiction += amount
        if self._contradiction >= self._config["patience"]:
            self._raise_fault()

    def _raise_fault(self) -> None:
        self._fault, self.load, self._contradiction = True, self._trusted_load, RECOVERY

    def _clear_fault(self) -> None:
        self._fault, self._handing_over, self._relay.stuck = False, True, 0
        self._contradiction = self._drift = self._load_variance = 0.0
        self.health &= ~Health.SENSOR_FAULT

    # ---- The input

    def _steady_input(self, output: float) -> float:
        if abs(self._gain) < 1e-20:
            return float(self._config["safe_input"])
        return clip((output - self._offset - self.load) / self._gain, *self._limits)

    def _target(self, reference: float) -> float:
        youth = 1 - self._age / self._maturity
        size = max(min(4 * youth, 2), self._config["probe"])
        if size > 0:
            self.health |= Health.PROBING
            if self._dice.draw() + 1 < max(self._gap, 0.004):
                self._probe = self._dice.draw()
        if not self._config["steer"]:
            reference += (self._sensor.threshold - reference) * clip(4 * youth - 2, 0, 1)
        return float(reference + size * self._sigma * self._probe)

    def _decide(self, reference: float) -> tuple[float, float]:
        """The input that is wanted, and the factor for the gap."""
        if self._manual is not None or self._fault:
            return self._config["safe_input"] if self._manual is None else self._manual, 1.0
        if self._searching:
            self.health |= Health.PROBING
            u, growth = clip(self._relay.input(), *self._limits), 1.0
        else:
            steady = self._steady_input(self._target(reference))
            drawn = [x * (1 - self._gap) ** (i + 1) for i, x in enumerate(self._a)]
            error = [x - steady / self._open_loop for x in self._state]
            law = steady + dot(drawn, error) - dot(self._a, error)
            closed, most = max(1 - sum(drawn), 0), (1 + 4 * self._config["speed"]) * self._open_loop
            u = clip(law, *self._limits)
            growth = 1 + 0.02 * (most - closed) / (most + closed) if u == law else 0.99
        if self._handing_over:
            self._handing_over, self._bump = False, self.input - u
            return self.input, growth
        self._bump *= 1 - self._widest_gap / 4
        return u + self._bump, growth

    def _apply(self, wanted: float, growth: float) -> None:
        u, rate = clip(wanted, *self._limits), self._config["rate_limit"]
        if rate and abs(u - self.input) >= rate:
            u, growth = clip(u, self.input - rate, self.input + rate), 0.95
        self._gap = clip(self._gap * growth, 1e-5, self._widest_gap)
        self.input = u
        push(self._state, u + dot(self._a, self._state))
