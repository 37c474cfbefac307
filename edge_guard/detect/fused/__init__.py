"""The fused method: the picture's spectrum, the classifier's margin and probes, as one ratio."""
