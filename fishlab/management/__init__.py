"""Control rules, tried in a closed loop on the stock that a fit describes."""

from fishlab.management.loop import evaluate
from fishlab.management.manager import Belief, Seen
from fishlab.management.recruit import per_recruit
from fishlab.management.rules import ConstantCatch, HockeyStick, IndexRatio, usual_rules
from fishlab.management.trial import WORLDS, Trial, World

__all__ = [
    "WORLDS",
    "Belief",
    "ConstantCatch",
    "HockeyStick",
    "IndexRatio",
    "Seen",
    "Trial",
    "World",
    "evaluate",
    "per_recruit",
    "usual_rules",
]
