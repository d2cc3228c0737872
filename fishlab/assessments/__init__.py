"""A whole assessment from one file, as `fishlab assess` runs it."""
