"""Priors as immutable values."""

from relzoo.core.priors.base import Prior as Prior
from relzoo.core.priors.base import PriorSet as PriorSet
from relzoo.core.priors.stated import beta as beta
from relzoo.core.priors.stated import beta_prime as beta_prime
from relzoo.core.priors.stated import bounded_lognormal as bounded_lognormal
from relzoo.core.priors.stated import dirichlet as dirichlet
from relzoo.core.priors.stated import exponential as exponential
from relzoo.core.priors.stated import fixed as fixed
from relzoo.core.priors.stated import gamma as gamma
from relzoo.core.priors.stated import half_normal as half_normal
from relzoo.core.priors.stated import lognormal as lognormal
from relzoo.core.priors.stated import normal as normal
from relzoo.core.priors.stated import uniform as uniform
from relzoo.core.priors.text import parse as parse
