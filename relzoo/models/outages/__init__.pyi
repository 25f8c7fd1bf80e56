from .analysis import ANALYSES as ANALYSES
from .command import COMMANDS as COMMANDS
from .model import MODELS as MODELS
from .results import FITS as FITS
