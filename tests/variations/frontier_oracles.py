"""Chapter 10's own measure."""

from auditing import npv

ORACLES = {"NPV less the bill": (npv, True)}
