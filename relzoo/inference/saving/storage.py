"""The saved form of a fit: one netCDF file that ArviZ can open too.

Beside ArviZ's groups it has ``relzoo_data``, the validated table, and two attributes at the root:
``relzoo_format``, the format's version, and ``relzoo``, a JSON record of the model and the run.
"""

import hashlib
import io
import json
import os
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, cast

import h5netcdf
import numpy as np
import xarray as xr

from relzoo.core.arrays import Json
from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.core.inputs import input_file
from relzoo.core.provenance import Provenance, digest
from relzoo.core.readback import ReadBack
from relzoo.core.registry import model_named
from relzoo.core.units import Unit
from relzoo.inference import groups
from relzoo.inference.records import Quadrature, Reference
from relzoo.inference.saving.migration import migrated, with_design_matrix, with_kept_numbers
from relzoo.inference.settings import Settings
from relzoo.inference.summary import integrated_moments
from relzoo.inference.variables import Variable
from relzoo.priors import PriorSet
from relzoo.priors.text import as_prior, saved_text
from relzoo.spec.model_spec import ModelSpec
from relzoo.spec.options import restored, saved_record
from relzoo.spec.updated import ROLE, Updated

if TYPE_CHECKING:
    from relzoo.inference.fit import Fit

FORMAT = 5
_EARLIER = "built_on_"  # before the role of each fit that this one is built on
_PART = "part_"  # before the number of each part of a joint fit
# Above this many values, a zoo model's groups by draw and row are derived again after loading.
SAVED_VALUES = 2_000_000


def to_bytes(tree: xr.DataTree) -> bytes:
    """The content of a tree's file, compressed without loss.

    Beside a Dask client, ``to_netcdf`` would ask the scheduler to lock a file that is only in memory, which fails.
    """
    packed = {"zlib": True, "complevel": 1, "shuffle": True}
    content = io.BytesIO()
    with h5netcdf.File(content, "w") as file:
        for node in tree.subtree:
            large = [name for name, each in node.data_vars.items() if each.size > 1000 and each.dtype.kind in "fiu"]
            store = xr.backends.H5NetCDFStore(file, group=node.path, mode="w")
            node.to_dataset(inherit=False).dump_to_store(store, encoding=dict.fromkeys(large, packed))
    return content.getvalue()


def to_tree(fit: "Fit", *, lean: bool = False) -> xr.DataTree:
    """A fit as it is saved. A ``lean`` one leaves out every group that can be derived again, but for its data.

    A part is saved as its whole joint fit, with its own name.
    """
    record: Json = {"part": fit.part_name} if fit.joint else {}
    part_specs = fit.whole.part_specs | ({fit.part_name: fit.zoo_spec} if fit.joint else {})
    fit = fit.whole
    spec = fit.spec
    small = spec is None or (not lean and groups.by_row_values(fit) <= SAVED_VALUES)
    if spec:
        groups.add_derived(fit, spec, by_row=small)
    datasets = _groups(fit.tree)
    record |= {"settings": fit.settings.options(), "free": fit.free, "versions": fit.versions, "identity": fit.identity}
    record |= {"variables": [asdict(variable) for variable in fit.variables], "parts": list(part_specs)}
    if fit.source:
        record["source"] = fit.source
    if fit.quadrature:
        record["quadrature"] = asdict(fit.quadrature)
    elif spec is None or spec.altered:  # the density will not be there to integrate
        record["reference"] = asdict(fit.reference())
    if spec is None or spec.altered:
        record["moments"] = integrated_moments(fit)
    if spec and not small:
        datasets = {k: v for k, v in datasets.items() if k not in ("log_likelihood", "posterior_predictive")}
        datasets["posterior"] = datasets["posterior"].drop_vars(spec.likelihood.latent, errors="ignore")
    if lean and spec and not spec.altered:
        datasets = {k: v for k, v in datasets.items() if k not in ("prior", "log_prior", "constant_data")}
    tree = _with_model(spec, record, datasets) if spec else sealed(record, datasets)
    for at, part in enumerate(part_specs.values()):
        tree[f"{_PART}{at}"] = _with_model(part, {}, {})
    return tree


def _with_model(spec: ModelSpec, record: Json, datasets: dict[str, xr.Dataset]) -> xr.DataTree:
    """A sealed tree that also holds a zoo model: its record, its data, and the fits that it is built on."""
    likelihood = spec.likelihood
    data = xr.Dataset({name: ("record", values) for name, values in likelihood.data.items()})
    model = {
        "name": likelihood.saved_as or likelihood.name,
        "info": saved_record(likelihood.options, likelihood.query),
        "priors": {name: saved_text(prior) for name, prior in spec.priors.items()},
        "label": spec.priors.label,
        "updates": bool(spec.earlier),
        "defaulted": spec.defaulted,
        "altered": spec.altered,
        "input": likelihood.readback and likelihood.readback.record(),
        "provenance": _provenance_record(likelihood.provenance),
    }
    tree = sealed(record | {"model": model}, datasets | {"relzoo_data": data})
    for role, earlier in likelihood.provenance.built_on.items():
        tree[_EARLIER + role] = to_tree(cast("Fit", earlier))
    return tree


def _provenance_record(provenance: Provenance) -> dict[str, object]:
    return {
        "evidence": provenance.evidence,
        "table": provenance.table,
        "unit": provenance.unit and provenance.unit.record(),
        "checks": [asdict(check) for check in provenance.checks],
    }


def _provenance(model: Json, built_on: dict[str, "Fit"]) -> Provenance:
    saved = model["provenance"]
    unit = saved["unit"] and Unit.parse(saved["unit"]["text"])
    readback = model["input"] and ReadBack(**model["input"], unit=unit)
    checks = tuple(Check(**each) if "verdict" in each else Check.judged(**each) for each in saved["checks"])  # format 3
    return Provenance(saved["evidence"], saved["table"], readback, unit, checks, built_on)


def sealed(record: Json, datasets: dict[str, xr.Dataset]) -> xr.DataTree:
    """A tree of these groups, with the format's attributes."""
    text = json.dumps(record)
    attrs = {"relzoo_format": FORMAT, "relzoo": text, "relzoo_checksum": _checksum(text, datasets)}
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **datasets})


def _checksum(record: str, datasets: dict[str, xr.Dataset]) -> str:
    """Over the record, the data and the draws: HDF5 would not notice a changed number."""
    digest = hashlib.sha256(record.encode())
    for group in ("relzoo_data", "posterior", "quadrature"):
        for _, variable in sorted(datasets[group].data_vars.items() if group in datasets else ()):
            digest.update(np.ascontiguousarray(variable.values, dtype="<f8").tobytes())
    return digest.hexdigest()


def open_tree(path: str | os.PathLike[str]) -> xr.DataTree:
    """`read_tree`, for a file that the user named."""
    return read_tree(input_file(path))


def read_tree(path: Path) -> xr.DataTree:
    """Read a saved file whole, and make sure that it is one."""
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    try:
        tree = xr.load_datatree(path, engine="h5netcdf")
    except Exception as error:  # HDF5 reports damage through errors of every kind
        raise InputError(f"{path} is not a saved fit, or it is truncated or damaged. Run the fit again.") from error
    if not isinstance(found := tree.attrs.get("relzoo_format"), int | np.integer):
        raise InputError(f"{path} is a netCDF file, but not a fit that relzoo saved. Open it with ArviZ or xarray.")
    if found > FORMAT:
        raise InputError(f"{path} has format {found}, and this release reads up to {FORMAT}. Upgrade relzoo.")
    for node in (node for node in tree.subtree if "relzoo_format" in node.attrs):
        if node.attrs.get("relzoo_checksum") != _checksum(str(node.attrs.get("relzoo")), _groups(node)):
            raise InputError(
                f"{path} was damaged or edited after it was saved: its checksum is wrong. Run the fit again."
            )
    return tree


def _groups(tree: xr.DataTree) -> dict[str, xr.Dataset]:
    return {name: node.to_dataset() for name, node in tree.children.items()}


def chosen_part(tree: xr.DataTree) -> str | None:
    """The name of the part that was saved, if it was not the whole fit."""
    return cast("str | None", json.loads(tree.attrs["relzoo"]).get("part"))


def _identity(tree: xr.DataTree) -> str:
    return str(json.loads(tree.attrs["relzoo"]).get("identity") or digest(tree.attrs["relzoo_checksum"]))


def _model_in(tree: xr.DataTree, open_earlier: Callable[[xr.DataTree], "Fit"]) -> ModelSpec:
    """The inverse of `_with_model`."""
    record = json.loads(tree.attrs["relzoo"])
    model = record["model"]
    data = {str(name): variable.values for name, variable in tree["relzoo_data"].data_vars.items()}
    priors = as_prior(model["priors"] if tree.attrs["relzoo_format"] > 3 else with_kept_numbers(model["priors"]))
    assert isinstance(priors, PriorSet)
    earlier = {name: node for name, node in tree.children.items() if name.startswith(_EARLIER)}
    built_on = {name.removeprefix(_EARLIER): open_earlier(node) for name, node in earlier.items()}
    if "provenance" in model:
        saved, provenance = model["info"], _provenance(model, built_on)
    else:
        saved, provenance = migrated(model, data, record.get("source"), _identity(tree))
    if tree.attrs["relzoo_format"] < 5:
        saved = with_design_matrix(saved)
    kind = model_named(model["name"])
    options, asked = restored(kind.options_type, saved)
    priors = Updated(built_on[ROLE], model["label"]) if model.get("updates") else PriorSet(priors, model["label"])
    return ModelSpec(kind(data, options, provenance, asked), priors, tuple(model["defaulted"]), model["altered"])


def from_tree(tree: xr.DataTree, open_earlier: Callable[[xr.DataTree], "Fit"]) -> Json:
    """The arguments that make a saved `Fit`. ``open_earlier`` makes each of those that it is built on."""
    datasets = {
        name: each for name, each in _groups(tree).items() if not name.startswith((_EARLIER, _PART, "relzoo_data"))
    }
    record = json.loads(tree.attrs["relzoo"])
    parts = {name: tree.children[f"{_PART}{at}"] for at, name in enumerate(record.get("parts", ()))}
    for dataset in datasets.values():
        if "sample_dims" in dataset.attrs:
            dataset.attrs["sample_dims"] = np.atleast_1d(dataset.attrs["sample_dims"]).tolist()
    return {
        "tree": xr.DataTree.from_dict(datasets),
        "spec": _model_in(tree, open_earlier) if "model" in record else None,
        "settings": Settings(**record["settings"]),
        "free": record["free"],
        "quadrature": Quadrature(**record["quadrature"]) if "quadrature" in record else None,
        "reference": Reference(**record["reference"]) if "reference" in record else None,
        "moments": record.get("moments"),
        "versions": record["versions"],
        "source": record.get("source"),
        "identity": _identity(tree),
        "variables": tuple(Variable(**each) for each in record.get("variables", ())),
        "part_specs": {name: _model_in(node, open_earlier) for name, node in parts.items()},
    }
