from relzoo.models.decisions.planning import test_plan as test_plan
from relzoo.models.fracture.ecr import convert_ecr as convert_ecr
from relzoo.models.fracture.wilks import resampling_study as resampling_study
from relzoo.models.fracture.wilks import tolerance_limit as tolerance_limit
from relzoo.models.fracture.wilks import wilks_confidence as wilks_confidence
from relzoo.models.fracture.wilks import wilks_order as wilks_order
from relzoo.models.fracture.wilks import wilks_runs as wilks_runs
from relzoo.models.trends.results import trend as trend
