from .analysis import ANALYSES as ANALYSES
from .analysis import MODELS as MODELS
from .command import COMMANDS as COMMANDS
from .data import EXPOSURE as EXPOSURE
from .data import may_be_population as may_be_population
from .fits import FITS as FITS
from .presets import PRESETS as PRESETS
