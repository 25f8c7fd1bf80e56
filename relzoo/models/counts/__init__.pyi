from .regression.analysis import ANALYSES as ANALYSES
from .regression.fits import FITS as FITS
