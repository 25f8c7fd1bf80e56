from ._gathered import applies as applies
from ._gathered import between as between
from ._gathered import uncertain as uncertain
from ._gathered import weighted as weighted
