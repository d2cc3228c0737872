"""The lab `manage`: a game of setting quotas, and a rule to shape with sliders."""

from fishlab.widgets.manage.game_page import quota_game
from fishlab.widgets.manage.shaping import manage_lab

__all__ = ["manage_lab", "quota_game"]
