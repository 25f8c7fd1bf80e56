from .analysis import ANALYSES as ANALYSES
from .analysis import RESULTS as RESULTS
from .command import COMMANDS as COMMANDS
