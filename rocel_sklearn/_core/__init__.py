"""The inference that all methods share: designs, likelihoods and contrasts."""
