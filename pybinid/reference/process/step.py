"""The supervisor: one tick, and the modes. It alone talks to the floor and the guard."""

from dataclasses import dataclass

from pybinid._objects._config import Config
from pybinid.health import Health
from pybinid.reference.guard.limits import Limits
from pybinid.reference.guard.rules import Fault
from pybinid.reference.guard.tuning import GRACE
from pybinid.reference.process import tuning as T
from pybinid.reference.process.law import Law
from pybinid.reference.process.learner import Learner, Verdict
from pybinid.reference.process.model import Model
from pybinid.reference.process.observer import Observer
from pybinid.reference.process.workspace import Terms, faded
from pybinid.reference.shared.vector import clip
from pybinid.reference.switch.inner import Stages
from pybinid.reference.switch.tuning import ONE
from pybinid.reference.switch.workspace import FULL_SWING


@dataclass
class Aim:
    """What one tick knows of the set point."""

    reference: float
    level: float
    in_sight: bool
    sighted: bool
    decisive: bool
    by_floor: bool = False


def floor_share(share: float) -> int:
    return int(share * ONE + 0.5)


def floor_config(config: Config) -> Config:
    def ticks(time: float) -> int:
        return int(max(time / config["dt"] - T.ROUNDING, 0)) + 1 if time else 0

    own = {name: config[name] for name in ("min_on", "min_off")}
    least = {name: ticks(time or config["min_time"]) for name, time in own.items()}
    return (
        config
        | {name: ticks(config[name]) for name in ("timeout", "retry")}
        | {name: max(count, int(any(own.values()))) for name, count in least.items()}
    )


class Supervisor:
    def __init__(self, config: Config) -> None:
        self.terms = terms = Terms(config)
        self._stages, self._law = Stages(floor_config(config)), Law(terms)
        self.guard, self.config = self._stages.guard, config
        self._limits = Limits(config, terms.false_rate)
        self.u = self.applied = self._first_input
        self.manual: float | None = None
        self._handing_over = self._restrained = self._earnest = False
        self._absent = self.to_stay = 0.0
        self.flags, self._placed = Health.OK, config["at_rest"]
        self.part: Learner | Observer = Learner(terms, True, config["at_rest"])
        if config["gain"]:
            lag, second, dead = (
                config[x] / config["dt"] for x in ("lag", "second_lag", "dead_time")
            )
            model = Model(config["gain"] / terms.span, lag, second, dead)
            self.part = Observer(model, terms, terms.rest, 0 if self._placed else T.LOST_LEVEL)

    @property
    def _first_input(self) -> float:
        return self.terms.idle if self._stages.is_relay else float(self.config["safe_input"])

    @property
    def _floor_holding(self) -> float:
        return (self._stages.floor.holding or 0) / ONE

    # ---- Between two ticks

    def configure(self, config: Config) -> None:
        terms, stages, ends = self.terms, self._stages, (self.terms.idle, self.terms.full)
        stages.u = ONE * (terms.share_of(self.u) > 0.5)
        self.config, self._limits = config, Limits(config, terms.false_rate)
        terms.keep(config)
        stages.take(floor_config(config))
        self.u = terms.input_for(stages.u) if stages.is_relay else clip(self.u, *self._limits.ends)
        if ends != (terms.idle, terms.full):
            stages.floor.holding = None
            stages.floor.time_again()
            if isinstance(self.part, Learner) and self.part.begun:
                self.part = Learner(terms)

    def automatic(self) -> None:
        if self.guard.fault:
            self.guard.clear()
        self.flags &= ~Health.SENSOR_FAULT
        self._handing_over |= self.manual is not None
        self.manual = None

    def resume(self) -> None:
        self._stages.resume(0)
        self.u = self.applied = self._first_input
        self._earnest = False
        if isinstance(self.part, Learner):
            self.part = Learner(self.terms, maybe_cold=True)
        elif not self._restrained:
            self.part.doubt, self.part.proof = T.LOST_LEVEL, 0

    def relearn(self) -> None:
        self._end_restraint()
        self.part, self.to_stay = Learner(self.terms), 0
        self._stages.floor.time_again()

    # ---- Where to aim

    def _plan_visit(self, observer: Observer, reference: float, in_sight: bool) -> None:
        terms, config = self.terms, self.config
        if in_sight or self.manual is not None or reference <= terms.rest:
            self._absent = self.to_stay = 0
        elif self.to_stay:
            self.to_stay = max(self.to_stay - (observer.unseen < self._absent), 0)
            self._absent = self._absent + 1 if self.to_stay else 0
        elif config["visit"] and (config["visit_beyond"] or reference > terms.threshold):
            self._absent += 1
            if self._absent * config["dt"] >= config["visit"]:
                self.to_stay, self._absent = T.VISIT_TIME * observer.model.response, 0

    def _choose_aim(self, reference: float) -> Aim:
        terms = self.terms
        in_sight = abs(reference - terms.threshold) <= max(terms.band, terms.noise) + terms.slack
        sighted = in_sight or reference > terms.rest
        if isinstance(self.part, Observer):
            self._plan_visit(self.part, reference, in_sight)
            sighted = in_sight or self.to_stay > 0
        decisive = sighted or (reference > terms.threshold) == self.guard.bit
        return Aim(
            reference, terms.threshold if sighted else reference, in_sight, sighted, decisive
        )

    # ---- The guard

    def _watch(self, is_short: bool | None) -> None:
        stages, terms = self._stages, self.terms
        given = 2 * terms.share_of(self.applied) >= terms.share_of(self.u)
        earnest = self._earnest and given if self.guard.suspect else stages.feedforward > 0
        timeout, trust = stages.config["timeout"], self._limits.trust
        if self._restrained and isinstance(self.part, Observer):
            longer = max(T.TESTING_TIMEOUTS * timeout, T.TESTING_TIME * self.part.model.response)
            timeout, trust = int(longer), 0
        stages.hear(is_short, earnest, timeout * (self.u != terms.idle), trust)

    def _end_restraint(self) -> None:
        if self._restrained and not self.guard.fault:
            self.guard.tested = 0
        self._restrained = False

    def _restrain(self, observer: Observer, aim: Aim, u: float) -> float:
        terms, start = self.terms, max(aim.level, self.terms.threshold)
        past = start + T.LEAST_EXCURSION * terms.excursion
        if not self.guard.bit and observer.unchecked < past:
            self._end_restraint()
        if observer.proof < observer.model.response or observer.unchecked <= start:
            return u
        if observer.is_poor and not self.config["excursion"]:
            return u
        limit = max(terms.threshold + terms.excursion, past)
        most = self._law.ceiling(observer, limit, self._stages.config["min_on"] + 1)
        self._restrained |= most < 1
        if terms.share_of(u) <= most:
            return u
        when_new = terms.share_of((past + 1) / observer.model.gain)
        least = max(when_new, (past + 1 - terms.threshold) * self._floor_holding)
        allowed = least if self._stages.is_relay else max(most, least)
        return terms.input_for(min(terms.share_of(u), allowed))

    # ---- The input

    def _follow_floor(self, extra: float) -> float:
        terms, stages = self.terms, self._stages
        extra += terms.feedforward / (terms.full - terms.idle)
        stages.applied = floor_share(terms.share_of(self.applied))
        stages.feedforward = int(clip(extra, -1, 1) * (ONE - 1))
        return terms.input_for(stages.follow() / ONE)

    def _stand_by(self, observer: Observer) -> None:
        terms, model = self.terms, observer.model
        holding = terms.share_of(observer.steady_input(terms.threshold))
        crossing = 2 * terms.band * model.lag / max(model.gain * terms.full, T.LEAST_DEPTH)
        self._law.depth, self._stages.feedforward = terms.threshold - terms.rest, 0
        if not observer.has_say:
            self._stages.floor.time_again()
        self._stages.stand_by(floor_share(holding), int(model.delay + crossing))

    def _hold_switch(self, observer: Observer, aim: Aim) -> float:
        terms, law, is_short = self.terms, self._law, self.guard.bit
        planning = abs(law.planned - terms.threshold) > T.ARRIVED and observer.has_say
        plan, extra = law.plan(observer, terms.threshold) if planning else not is_short, 0.0
        if plan == is_short:
            self._stand_by(observer)
            return terms.input_for(plan)
        if plan == (not is_short):
            law.planned = terms.threshold
        else:
            extra = plan - terms.share_of(observer.steady_input(law.planned))
        self._stages.shift(int(FULL_SWING * law.shift(observer)))
        aim.by_floor = True
        return self._follow_floor(extra)

    def _use_model(self, observer: Observer, aim: Aim) -> float:
        terms, guard, heard = self.terms, self.guard, self.guard.missed <= GRACE
        if aim.sighted and heard:
            return self._hold_switch(observer, aim)
        wrong = not observer.has_say or (observer.pushed and observer.is_short == guard.bit)
        overruled = (
            heard and aim.decisive and (wrong or guard.insists(self._stages.config["timeout"]))
        )
        if overruled or not self._stages.is_relay:
            self._law.planned = observer.ahead
        self._stand_by(observer)
        share = self._law.plan(observer, aim.level, terms.feedforward)
        return terms.input_for(guard.bit if overruled else share * (aim.level > terms.rest))

    def _use_learner(self, learner: Learner, aim: Aim) -> float:
        terms, guard = self.terms, self.guard
        u = self._follow_floor(0)
        found = learner.tick(None if guard.missed else guard.bit, terms.share_of(self.applied))
        if isinstance(found, Model):
            self.part = Observer(found, terms, terms.threshold, 0)
            self.part.is_short, self._placed = guard.bit, True
            self._law.planned, self._law.depth = terms.threshold, terms.threshold - terms.rest
            stay = T.VISIT_TIME if self._stages.is_relay else T.SETTLING_TIME
            self.to_stay = 0 if aim.in_sight else stay * found.response
        aim.by_floor = isinstance(found, Model)
        if aim.by_floor:
            return u
        if found is Verdict.DIP:
            self._stages.floor.time_again()
        overdue = guard.bit and guard.insists(self._stages.config["timeout"])
        return terms.input_for(found is Verdict.DRIVE or overdue)

    def _stand_aside(self, aim: Aim) -> float:
        terms, guard, part = self.terms, self.guard, self.part
        steady = aim.sighted * self._floor_holding
        if isinstance(part, Observer):
            steady, self._law.planned = terms.share_of(part.steady_input(aim.level)), part.ahead
            self._stand_by(part)
        elif part.begun:
            self.part = Learner(terms)
            self._stages.floor.time_again()
        if self.manual is not None:
            return self.manual
        if guard.holds and not (self.config["hold_on_fault"] and guard.fault):
            return float(self.config["safe_input"])
        return terms.input_for(steady * (guard.missed >= GRACE or guard.bit))

    def _blend(self, model: Model, aim: Aim, u: float) -> float:
        terms, law = self.terms, self._law
        u = terms.input_for(terms.share_of(u))
        if self._handing_over and not self._stages.is_relay:
            law.bump = self.u - u
        elif aim.decisive and (law.bump * terms.full > 0) != self.guard.bit:
            law.bump = 0
        else:
            law.bump = faded(law.bump, 1 / (1 + model.delay))
        return u + law.bump

    def _actuate(self, u: float, by_floor: bool) -> None:
        terms, stages = self.terms, self._stages
        if stages.is_relay:
            share = terms.share_of(u)
            stages.drive(floor_share(share if self.manual is None else share > 0.5), by_floor)
            self.u = self.applied = terms.input_for(stages.u)
        else:
            self.u = self.applied = self._limits.limit(u, self.u)

    def _standing_flags(self, aim: Aim) -> Health:
        terms, guard, part = self.terms, self.guard, self.part
        raised = {Health.SENSOR_FAULT: guard.fault is not None}
        if isinstance(part, Learner):
            both_ways = self.config["low"] < 0 < self.config["high"]
            raised[Health.PROBING] = part.begun
            raised[Health.UNREACHABLE] = both_ways and aim.reference < terms.rest
        else:
            needed = part.steady_input(aim.reference)
            seen = aim.sighted and self.manual is None and guard.missed <= part.model.response
            raised |= {
                Health.DISTURBED: part.disturbed and not guard.fault,
                Health.PROBING: self.to_stay > 0,
                Health.UNOBSERVED: not seen,
                Health.UNREACHABLE: (needed - terms.idle) * (terms.full - needed) < 0,
                Health.POOR_FIT: part.is_poor,
                Health.CONVERGING: part.doubt > T.SURPRISE,
            }
        return Health(sum(flag for flag, stands in raised.items() if stands))

    def _follow_plant(self, observer: Observer, aim: Aim) -> None:
        guard = self.guard
        observer.predict(self.applied - self.terms.feedforward)
        if not self._placed:
            self.part = observer = Observer(observer.model, self.terms, aim.level, T.LOST_LEVEL)
            self._law.planned, self._placed = aim.level, True
        if not guard.missed and guard.fault is not Fault.STUCK:
            observer.hear(guard.bit, guard.run, aim.sighted or self.manual is not None)
        if not observer.unseen:
            self._end_restraint()

    def tick(self, reference: float, is_short: bool | None) -> None:
        terms, guard = self.terms, self.guard
        self._watch(is_short)
        aim = self._choose_aim(reference)
        if isinstance(self.part, Observer):
            self._follow_plant(self.part, aim)
        part, self._earnest = self.part, False
        blind = isinstance(part, Learner) and (guard.missed >= GRACE or not aim.sighted)
        if self.manual is not None or guard.holds or blind:
            self._actuate(self._stand_aside(aim), False)
        else:
            if isinstance(part, Observer):
                u = self._restrain(
                    part, aim, self._blend(part.model, aim, self._use_model(part, aim))
                )
            else:
                u = self._use_learner(part, aim)
            self._actuate(u, aim.by_floor)
            self._earnest = aim.level >= terms.threshold and (
                self._restrained or self.u == terms.full
            )
        self.flags, self._handing_over = self._standing_flags(aim), False
        terms.slack = faded(terms.slack, T.SLACK_LOSS)
