from relzoo.core.description import prior_of as prior_of
from relzoo.core.distributions.beta_prime import BetaPrime as BetaPrime
