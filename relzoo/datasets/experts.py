"""A prior from a table of experts' estimates."""

from relzoo.core.errors import InputError, listing
from relzoo.datasets.columns import Column
from relzoo.datasets.roles import Role, Roles, Source
from relzoo.datasets.words import Names
from relzoo.priors import Prior, lognormal
from relzoo.priors.text import PriorLike, log_pool, mixture, multiplicative_error

_ROLES = (
    Role("median", Names("median estimate best_estimate p50"), Names("median estimate")),
    Role("mean", Names("mean"), Names("mean")),
    Role("error_factor", Names("error_factor ef"), Names("error_factor ef")),
    Role("p05", Names("p05 p5 5th lower"), Names()),
    Role("p95", Names("p95 95th upper"), Names()),
)
_WEIGHT = Role("weight", Names("weight weights"), Names())
_POOLS = ("linear", "log", "multiplicative")


def experts(table: Source, pool: str = "linear", *, bias: float | None = None, prior: PriorLike = None) -> Prior:
    """Combine experts' estimates, each taken as a lognormal distribution.

    Parameters
    ----------
    table : DataFrame or path
        A row for each expert, with ``median`` or ``mean`` and ``error_factor``, or with ``p05`` and ``p95``. It may
        have a column ``weight``. The estimates must be in the unit of the data.
    pool : {"linear", "log", "multiplicative"}
        `mixture`, `log_pool` or `multiplicative_error`.
    bias, prior
        As in `multiplicative_error`.

    Returns
    -------
    Prior

    Examples
    --------
    >>> rz.priors.experts({"median": [1, 100], "error_factor": [3, 3]}, "log").quantile(0.5).round(2).item()
    10.0
    """
    if pool not in _POOLS:
        raise InputError(f"The pool must be one of {listing(_POOLS)}, not {pool!r}.")
    roles = Roles.open(table, {})
    stated = [role.name for role in _ROLES if roles.find(role)]
    roles.find(_WEIGHT)
    if unused := [column.header for column in roles.unused if column.numeric and not column.numbers_rows]:
        raise InputError(f"It is unclear what {listing(map(repr, unused))} says of the experts. Rename or remove it.")
    columns = {role: Column.of(role, values).amounts() for role, values in roles.values(*roles.taken).items()}
    each = [lognormal(**{name: columns[name][at] for name in stated}) for at in range(len(roles.table.text))]
    weights = columns["weight"].tolist() if "weight" in columns else None
    if pool != "multiplicative":
        if bias is not None or prior is not None:
            raise InputError("bias and prior apply only to the multiplicative model.")
        return (mixture if pool == "linear" else log_pool)(each, weights)
    if weights:
        raise InputError("The multiplicative model weighs experts by their error factors. Remove the weights.")
    medians = [float(one.quantile(0.5)) for one in each]
    factors = [float(one.quantile(0.95)) / median for one, median in zip(each, medians)]
    return multiplicative_error(medians, factors, 1.0 if bias is None else bias, prior)
