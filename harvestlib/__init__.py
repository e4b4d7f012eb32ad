"""Spatial forest harvest scheduling on open solvers. The names below are the whole public interface."""

from . import datasets, generators, moved
from .core.forest import Forest
from .core.harvest import Harvest
from .core.yields import Yields
from .errors import HarvestWarning, InputError, SolverError
from .inputs.costs import with_fixed_costs
from .inputs.curves import yields_from_curves
from .inputs.forests import read_forest
from .inputs.splitting import split_stands
from .inputs.tables import read_yields
from .plan import Plan
from .problem import Problem
from .rules.account_bounds import AccountBounds, VolumeBounds
from .rules.base import MaxNPV, Objective, Rule, SpatialRule
from .rules.clustering import LeastResidualDegree, MostNeighbours
from .rules.connectivity import Connected, MaxBlocks, SpanningTree
from .rules.distance import DistanceRule
from .rules.duties import CutAll, Lock, MinNPV
from .rules.ending import EndingAge, EndingStock
from .rules.flow import EvenFlow, NonDeclining
from .rules.goal import Goal
from .rules.hints import Patches, PatchLimit
from .rules.mature_patches import MaturePatches
from .rules.maximum_area import MaxOpening, NoAdjacent
from .rules.minimum_area import ListedBlocks, MinBlock
from .rules.reserve import Reserve
from .rules.target_volume import TargetVolume
from .rules.totals import MaxTotal, TotalBounds
from .sweeping.comparing import compare
from .sweeping.sweep import sweep

__getattr__ = moved.attribute

__all__ = [
    "AccountBounds",
    "Connected",
    "CutAll",
    "DistanceRule",
    "EndingAge",
    "EndingStock",
    "EvenFlow",
    "Forest",
    "Goal",
    "Harvest",
    "HarvestWarning",
    "InputError",
    "LeastResidualDegree",
    "ListedBlocks",
    "Lock",
    "MaturePatches",
    "MaxBlocks",
    "MaxNPV",
    "MaxOpening",
    "MaxTotal",
    "MinBlock",
    "MinNPV",
    "MostNeighbours",
    "NoAdjacent",
    "NonDeclining",
    "Objective",
    "PatchLimit",
    "Patches",
    "Plan",
    "Problem",
    "Reserve",
    "Rule",
    "SolverError",
    "SpanningTree",
    "SpatialRule",
    "TargetVolume",
    "TotalBounds",
    "VolumeBounds",
    "Yields",
    "compare",
    "datasets",
    "generators",
    "read_forest",
    "read_yields",
    "split_stands",
    "sweep",
    "with_fixed_costs",
    "yields_from_curves",
]
