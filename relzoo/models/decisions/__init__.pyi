from .analysis import ANALYSES as ANALYSES
from .command import COMMANDS as COMMANDS
