from .analysis import ANALYSES as ANALYSES
from .analysis import MODELS as MODELS
from .command import COMMANDS as COMMANDS
from .fits import FITS as FITS
