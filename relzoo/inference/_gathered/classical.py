from relzoo.models.demands.classical import demand_estimates as demand_estimates
from relzoo.models.lifetimes.field.renewal import interval_rates as interval_rates
from relzoo.models.lifetimes.field.renewal import laplace_test as laplace_test
from relzoo.models.rates.classical import empirical_bayes as empirical_bayes
from relzoo.models.rates.classical import poisson_interval as poisson_interval
from relzoo.models.rates.classical import poolability as poolability
