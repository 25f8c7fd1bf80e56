"""The priors that come from a fit or a table, and so are slower to import."""

from relzoo.datasets.experts import experts as experts
from relzoo.inference.updating import posterior as posterior
