"""What sets a population apart from the paper's, and who can deal with it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol

from fitwave_theory.diagnostics import NoSolutionError


@dataclass(frozen=True)
class Feature:
    """One departure from a constant N, one U and one s.

    `description` completes "does not support ...". With a feature that is not `steady`, the
    speed changes over time. One that is `of_beneficial` mutations alone means nothing at U = 0.
    """

    name: str
    description: str
    steady: bool = True
    of_beneficial: bool = False

    def __str__(self) -> str:
        plain = self.name in self.description
        return self.description if plain else f"{self.description} ({self.name})"


class HasFeatures(Protocol):
    @property
    def features(self) -> Mapping[str, Feature]: ...


class Support(frozenset[str]):
    """The names of the features that a method, an engine or an analysis can deal with.

    It lists what is allowed, so a feature that is added later is refused until someone allows it.
    """

    def plus(self, *names: str) -> "Support":
        return Support(self.union(names))

    def lacks(self, population: HasFeatures) -> list[Feature]:
        """The population's features that are not among these."""
        return [feature for name, feature in population.features.items() if name not in self]

    def objection(self, population: HasFeatures) -> str | None:
        """Why the population is refused, as a sentence without its subject; or None."""
        lacking = self.lacks(population)
        return f"does not support {listed(lacking, 'or')}" if lacking else None

    def require(self, population: HasFeatures, subject: str, advice: str = "") -> None:
        """Refuse a population with any other feature, and name it."""
        if objection := self.objection(population):
            raise NoSolutionError(f"{subject} {objection}" + (f"; {advice}" if advice else ""))


def listed(features: Iterable[Feature], conjunction: str = "and") -> str:
    """The features as part of a sentence."""
    *others, last = map(str, features)
    return f"{', '.join(others)} {conjunction} {last}" if others else last
