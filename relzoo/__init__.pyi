from . import datasets as datasets
from . import distributions as distributions
from . import evidence as evidence
from . import inference as inference
from . import models as models
from . import plots as plots
from . import priors as priors
from . import risk as risk
from .core.errors import InputError as InputError
from .diagnostics.checks import check as check
from .diagnostics.model_comparison import compare_models as compare_models
from .diagnostics.prior_comparison import compare_priors as compare_priors
from .diagnostics.prior_comparison import sweep_prior as sweep_prior
from .inference.contrast import contrast as contrast
from .inference.elsewhere import from_idata as from_idata
from .inference.elsewhere import sample_prior as sample_prior
from .inference.fit import Fit as Fit
from .inference.sampling import sample as sample
from .inference.saving.loading import load as load
from .reporting.pages import report as report
from .workflow.batches.groups import sample_many as sample_many
from .workflow.studies.running import study as study

__version__: str
