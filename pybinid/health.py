"""Reasons not to trust an estimate or a control loop, and what a loop is doing."""

import enum


class Phase(str, enum.Enum):
    """What a `ProcessController` is doing. Each equals its name in lower case."""

    WAITING = "waiting"  # For the first reading. The order is that of binid.h.
    LEARNING = "learning"
    HOLDING = "holding"
    VISITING = "visiting"
    MANUAL = "manual"
    FAULT = "fault"

    def __str__(self) -> str:
        return self.name.lower()


class Health(enum.IntFlag):
    """A set of flags, with the values that binid.h gives them. It is false when all is well."""

    OK = 0
    CONVERGING = 0x001
    UNEXCITED = 0x002
    BIT_STUCK = 0x004
    AT_BOUND = 0x008
    STABILITY_LIMIT = 0x010
    POOR_FIT = 0x020
    SCALE_UNKNOWN = 0x040
    SATURATED = 0x080
    UNREACHABLE = 0x100
    UNOBSERVED = 0x200
    SENSOR_FAULT = 0x400
    PROBING = 0x800
    DISTURBED = 0x1000
    INTERRUPTED = 0x8000  # Only firmware can see this one.

    def _raised(self) -> list["Health"]:
        return [flag for flag in _ADVICE if flag & self]

    @property
    def messages(self) -> list[str]:
        """For each raised flag, what it means and what to do about it."""
        return [_ADVICE[flag] for flag in self._raised()]

    def __str__(self) -> str:
        return ", ".join(str(flag.name).lower() for flag in self._raised()) or "ok"

    def __format__(self, spec: str) -> str:
        return format(int(self) if spec[-1:] in tuple("bdoxX") else str(self), spec)


_ADVICE = {
    Health.CONVERGING: (
        "still converging: too few informative readings so far; record for longer, or if that does"
        " not help, lower the orders"
    ),
    Health.UNEXCITED: (
        "unexcited: the input does not vary enough to tell the parameters apart; drive the plant"
        " with a richer signal, such as prbs, or lower the orders"
    ),
    Health.BIT_STUCK: (
        "the bit is stuck: it has not changed, so it carries no information; move the threshold"
        " into the output's range, or check the sensor"
    ),
    Health.AT_BOUND: (
        "a parameter lies on its bound: widen the bounds if they may exclude the plant, and check"
        " the polarity"
    ),
    Health.STABILITY_LIMIT: (
        "at the stability limit: a pole is beyond radius 0.998; the plant may integrate, or be"
        " sampled too fast, or the orders or bounds may admit unstable models"
    ),
    Health.POOR_FIT: (
        "poor fit: the bits do not behave as the model says; check the orders, delay, offset and"
        " sigma, or the plant may be nonlinear or changing"
    ),
    Health.SCALE_UNKNOWN: (
        "the scale is unknown: the poles and zeros hold, but the gain is in arbitrary units; give"
        " sigma, move the threshold, or use a known offset with a threshold away from it"
    ),
    Health.SATURATED: "a fixed-point signal was clipped: widen input_range or output_range",
    Health.UNREACHABLE: "the reference cannot be reached: it needs an input beyond the limits",
    Health.UNOBSERVED: (
        "the reference cannot be seen: it is over 3 sigma from the threshold, or readings are"
        " missing, so the loop runs on the model alone; move the threshold nearer, or steer it"
    ),
    Health.SENSOR_FAULT: (
        "sensor fault: the bit is stuck, or readings are missing, so the input is at its safe"
        " value; check the sensor and the actuator, then go back to automatic"
    ),
    Health.PROBING: "probing: the controller is disturbing the plant in order to learn it",
    Health.DISTURBED: (
        "disturbed: the bit contradicted the model, so the controller acts as a thermostat until it"
        " has found the plant's state again"
    ),
    Health.INTERRUPTED: "interrupted: steps kept changing the flags; read them again",
}
