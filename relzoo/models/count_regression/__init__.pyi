from .analysis import ANALYSES as ANALYSES
from .analysis import MODELS as MODELS
from .fits import FITS as FITS
