"""Every published or independent value that relzoo is compared with. The tests and docs/validation.md both use it."""

from benchmarks.evidence import composition, decisions, demands, field_data, fracture, lifetimes, plant, rates, trends

SECTIONS = {
    "Failure rates": (
        rates.scrams_and_pumps,
        rates.handbook_tables,
        rates.conjugate_updates,
        rates.gap_mom,
        rates.ewing_kunz_in_pymc,
    ),
    "Demands and common causes": (
        demands.beta_binomial,
        demands.one_probability,
        demands.logistic,
        demands.common_cause,
    ),
    "Lifetimes": (lifetimes.vidakovic, lifetimes.maximum_likelihood, lifetimes.telee, lifetimes.far_tails),
    "Covariates and field data": (
        field_data.regression_maxima,
        field_data.family_maxima,
        field_data.reference_posteriors,
        field_data.repairs,
    ),
    "Priors and uncertain evidence": (decisions.priors_and_uncertain_evidence,),
    "Covariates for counts, degradation and decisions": (
        decisions.counts_with_covariates,
        decisions.degradation,
        decisions.decisions,
    ),
    "Fracture": (fracture.turbine_wheels, fracture.failure_probability, fracture.deterministic_method),
    "Parts, and tests of a system": (composition.shared_shape, composition.system_tests),
    "Cases, outages, hazards and remaining life": (
        plant.precursors,
        plant.outages,
        plant.hazard_curves,
        plant.remaining_life,
    ),
    "Trends": (trends.airline_trends,),
}
