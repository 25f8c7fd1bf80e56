from relzoo.datasets.bundled import catalogue as catalogue
from relzoo.datasets.bundled import load as load
from relzoo.datasets.table import read as read
from relzoo.models.demands.data import demands as demands
from relzoo.models.lifetimes.reading.data import lifetimes as lifetimes
from relzoo.models.rates.data import rates as rates
from relzoo.models.rates.logs.reader import event_log as event_log
from relzoo.models.repairs.data import repairs as repairs
