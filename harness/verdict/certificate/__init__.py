"""What kind of stationary point a feasible point is, from its linearisation alone."""

from harness.verdict.certificate.certify import Certificate, certify
from harness.verdict.certificate.lpec import LpecResult, solve_lpec
from harness.verdict.steps import AT_LOWER, AT_UPPER, PARTNER_ZERO, Descent, Multipliers

__all__ = [
    "AT_LOWER",
    "AT_UPPER",
    "PARTNER_ZERO",
    "Certificate",
    "Descent",
    "LpecResult",
    "Multipliers",
    "certify",
    "solve_lpec",
]
