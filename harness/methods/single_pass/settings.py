"""The variants of the method."""

from dataclasses import dataclass
from typing import Literal

PairForm = Literal["relaxation", "penalty"]
Rule = Literal["proportional", "loose"]


@dataclass(frozen=True, kw_only=True)
class Variant:
    """How one run treats the pairs, and where its barrier parameter begins and ends."""

    form: PairForm | Literal["signs", "weights"] = "relaxation"
    rule: Rule = "proportional"
    mu: float = 0.1
    warm: bool = False  # the start is moved off its bounds by no more than mu calls for
    tolerance: float = 1e-8
    ratio: float = 100.0  # of t to mu, under the proportional rule
    t0: float = 1.0  # the most that t is, under that rule
    penalty: float = 10.0  # the first weight of the products, in the forms penalty and weights
    elasticity: float = 0.0  # a row may be off by this times mu times its multiplier
    softens: bool = True  # the rows become elastic when their multipliers explode
    restores: bool = True  # or else the run ends at its first failed step

    def t_at(self, mu: float) -> float:
        return min(self.t0, self.ratio * mu) if self.rule == "proportional" else mu**2 / (mu**2 + 1e-6)


WEIGHTED = Variant(form="weights", penalty=1.0, elasticity=1e-2, softens=False, restores=False)
