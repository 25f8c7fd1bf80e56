"""Public names from other layers."""

from relzoo.core.evidence import applies as applies
from relzoo.core.evidence import between as between
from relzoo.core.evidence import uncertain as uncertain
from relzoo.core.evidence import weighted as weighted
