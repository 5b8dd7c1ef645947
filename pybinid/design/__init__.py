"""Plan an experiment from a guess at the plant, the sensor and the input."""

from pybinid.design._bound import Bound, best_threshold, cramer_rao
from pybinid.design._box import box_is_stable, stable_box
from pybinid.design._ladder import best_thresholds
from pybinid.design._rate import Rate, gradient_rate
from pybinid.design._theorem import Condition, paper_condition

__all__ = [
    "Bound",
    "Condition",
    "Rate",
    "best_threshold",
    "best_thresholds",
    "box_is_stable",
    "cramer_rao",
    "gradient_rate",
    "paper_condition",
    "stable_box",
]
