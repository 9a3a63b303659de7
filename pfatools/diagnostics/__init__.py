"""How far can an FDP estimate be trusted, and does the theory hold, on your data?"""

from ._advice import Step
from ._check import Check
from ._diagnose import diagnose
from ._limits import Limits
from ._report import Report
from ._theory.budget import Budget

__all__ = ["Budget", "Check", "Limits", "Report", "Step", "diagnose"]
