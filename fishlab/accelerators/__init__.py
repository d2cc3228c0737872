"""All that exists only for speed. Without this folder fishlab gives the same answers, more slowly.

A model's accelerator has the posterior of its statement, in coordinates that the sampler finds easy, and is compiled
once for all data sets and priors. Each is a module here that its model names, and that defines `ACCELERATOR`.
`inference/acceleration.py` decides whether it may be used. Start at `base.py`.
"""
