from .analysis import ANALYSES as ANALYSES
from .command import COMMANDS as COMMANDS
from .fits import FITS as FITS
from .model import MODELS as MODELS
