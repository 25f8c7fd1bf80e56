from ._gathered.readers import demands as demands
from ._gathered.readers import event_log as event_log
from ._gathered.readers import lifetimes as lifetimes
from ._gathered.readers import rates as rates
from ._gathered.readers import repairs as repairs
from .bundled import catalogue as catalogue
from .bundled import load as load
from .table import read as read
