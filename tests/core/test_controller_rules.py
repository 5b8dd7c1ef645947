"""What `Controller` promises of its input, as invariants of any sequence of calls."""

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from benchmarks.ovens import Oven, trained
from pybinid import Controller, Health, NewtonEstimator, Sensor
from pybinid.reference.controller.tuning import MOST_PATIENCE
from pybinid.reference.doubt.tuning import PAST_RUN

THRESHOLD = 50
limits = st.sampled_from([(0, 100), (0, 60), (10, 100), (-50, 100)])
changes = st.fixed_dictionaries(
    {},
    optional={
        "limits": limits,
        "rate_limit": st.sampled_from([None, 0.5, 20]),
        "speed": st.sampled_from([0.01, 1, 100]),
        "probe": st.sampled_from([0, 3]),
        "patience": st.sampled_from([1, 20, 500]),
        "max_missed": st.sampled_from([None, 1, 30]),
    },
)
readings = st.lists(st.sampled_from([0, 1, None]), min_size=1, max_size=5)
references = st.sampled_from([-1e9, 20, 49, 50, 50.5, 60, 1e9])


class Machine(RuleBasedStateMachine):
    """It keeps its own account of what the controller was told."""

    @initialize(
        sign=st.sampled_from([1, -1]),
        age=st.sampled_from([0, "float32", "mature", "wrong"]),
        first=changes,
    )
    def start(self, sign, age, first):
        estimator = NewtonEstimator(
            1,
            1,
            Sensor(THRESHOLD, 0.4),
            learn_offset=True,
            input_range=(0, 100),
            dtype="float32" if age == "float32" else "float64",
        )
        if age in ("mature", "wrong"):  # A wrong model has the other sign.
            rest = THRESHOLD - 30 * sign * (1 if age == "mature" else -1)
            estimator = trained(Oven(rest=rest), 0).controller.estimator
        self.told = {"limits": (0, 100), "rate_limit": None, "patience": 500, "max_missed": None}
        self.told |= first
        self.controller = Controller(estimator, **self.told, direction=sign)
        self.sign, self.safe, self.by_hand = sign, self.controller.input, None
        # With a model, and an input that drives both ways, it need not wait for a reading.
        self.waiting = not estimator.steps or self.told["limits"][0] >= 0
        self.started, self.last_bit = False, None
        self.past = self.missed = self.unanswered = 0

    @rule(reference=references, pattern=readings, repeats=st.sampled_from([1, 8, 40, 200]))
    def play(self, reference, pattern, repeats):
        for bit in pattern * repeats:
            self.tick(reference, bit)

    @rule(bit=st.sampled_from([0, 1]), applied=st.sampled_from([-1e9, 0, 100, 1e9]))
    def tell(self, bit, applied):
        self.tick(THRESHOLD, bit, applied)

    @rule(new=changes)
    def configure(self, new):
        before, theta = self.controller.input, self.controller.estimator.theta
        self.controller.configure(**new)
        self.told |= new
        self.safe, self.unanswered = self.clip(0), 0
        assert self.controller.input == (self.clip(before) if self.started else self.safe)
        assert (self.controller.estimator.theta == theta).all()

    @rule(u=st.sampled_from([-1e9, 30, 1e9]))
    def manual(self, u):
        self.controller.manual(u)
        self.by_hand = u

    @rule()
    def automatic(self):
        self.controller.automatic()
        self.by_hand, self.past, self.unanswered = None, 0, 0
        assert Health.SENSOR_FAULT not in self.controller.health

    @rule()
    def reboot(self):
        saved = self.controller.to_bytes()
        self.controller = Controller.from_bytes(saved)
        assert self.controller.to_bytes() == saved

    def clip(self, u):
        return min(max(u, self.told["limits"][0]), self.told["limits"][1])

    def tick(self, reference, bit, applied=None):
        last, was_faulty = self.controller.input, Health.SENSOR_FAULT in self.controller.health
        u = self.controller.step(reference, bit, applied=applied)
        faulty = Health.SENSOR_FAULT in self.controller.health
        if self.started:  # The first bit answers no input.
            self.count(reference, bit, was_faulty and not faulty)
        self.started, rate = True, self.told["rate_limit"] or 1e9

        def on_its_way(goal):
            return abs(u - goal) <= max(abs(last - goal) - rate, 0) + 1e-4

        assert u == self.clip(u)
        assert abs(u - last) <= rate
        rest = self.safe if self.safe in self.told["limits"] else self.clip(0)
        if self.by_hand is not None:
            assert on_its_way(self.clip(self.by_hand))
        elif faulty or self.waiting:
            assert on_its_way(self.safe)
        elif self.past >= PAST_RUN:
            further = self.sign * (1 if self.last_bit == 0 else -1)
            assert further * (u - rest) <= 0 or on_its_way(rest)
        if self.missed >= (self.told["max_missed"] or 1e9) and bit is None:
            assert faulty
        # Full drive that the bit never answers must end.
        at_full = u != rest and u in self.told["limits"] and self.by_hand is None and not faulty
        waits_for = bit is not None and bit == (self.sign * (u - rest) > 0)
        self.unanswered = self.unanswered + 1 if at_full and waits_for else 0
        assert self.unanswered <= MOST_PATIENCE * self.told["patience"] + 2 * PAST_RUN

    def count(self, reference, bit, recovered):
        self.missed = self.missed + 1 if bit is None else 0
        if bit is not None:
            past = reference >= THRESHOLD if bit else reference <= THRESHOLD
            self.past = (self.past * (bit == self.last_bit) + 1) * past * (not recovered)
            self.waiting, self.last_bit = False, bit


TestTheRulesHold = Machine.TestCase
TestTheRulesHold.settings = settings(max_examples=150, stateful_step_count=25)
