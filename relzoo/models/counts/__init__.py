"""One family of count models: Poisson or binomial, pooled or by unit, with or without a formula.

The models themselves are in ``rates`` and ``demands``. This folder has what they share.
"""
