"""What a model adds to the floor. Its steady input is always the one that was measured."""

from pybinid.reference.process.observer import Observer
from pybinid.reference.process.workspace import Terms
from pybinid.reference.shared.vector import clip


class Law:
    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        self.planned, self.depth, self.bump = terms.rest, 0.0, 0.0

    def plan(self, observer: Observer, aim: float, known: float = 0.0) -> float:
        """The share of drive that takes the planned level to ``aim``, beside a ``known`` load."""
        model, terms = observer.model, self._terms
        push = (model.feedback if observer.has_say else 1) * (aim - self.planned)
        share = terms.share_of(model.input(terms, observer.leak, aim, push) + known)
        u = terms.input_for(share) - known
        self.planned = model.moved(self.planned, terms.rest, u, observer.leak)
        return share

    def shift(self, observer: Observer) -> float:
        """The share by which the holding input has moved since the last call."""
        terms, before = self._terms, self.depth
        self.depth = self.planned - terms.rest
        reach = observer.model.gain * (terms.full - terms.idle)
        return clip(observer.leak * (self.depth - before) / reach, -1, 1)

    def ceiling(self, observer: Observer, limit: float, ticks: int) -> float:
        """The most drive, for so long, after which the unchecked level stays within ``limit``."""
        model, terms = observer.model, self._terms
        push = model.lag / ticks * (limit - observer.unchecked)
        u = model.input(terms, observer.leak, limit, push)
        return terms.share_of(u + terms.feedforward)
