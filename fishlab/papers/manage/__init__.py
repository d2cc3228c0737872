"""The lab `manage`: a game of setting quotas, and a rule to shape with sliders. It follows no paper."""
