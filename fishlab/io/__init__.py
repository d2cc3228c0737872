"""Tables as people save them, the bundled data sets, and the papers' presets."""
