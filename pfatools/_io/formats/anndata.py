"""AnnData's .h5ad."""

import io
import math
from typing import Any

from scipy import sparse

from ..._core.threads import filtered_warnings
from ...errors import InputError
from ..grid import Grid, from_array, sheet_only
from ..reading import Reading
from ..source import check_size
from .extras import import_extra

#: BIOM is JSON in its first version, and HDF5 in its second.
BIOM = "It is a BIOM table. Export it with: biom convert -i table.biom -o table.tsv --to-tsv"


def read_h5ad(data: bytes, reading: Reading) -> Grid:
    """Read X, or the layer that was asked for, with obs as its sheet."""
    read_element = import_extra("anndata.io", "anndata").read_elem
    h5py = import_extra("h5py", "anndata")
    with h5py.File(io.BytesIO(data), "r") as file, filtered_warnings():  # about earlier layouts
        if "observation" in file and "sample" in file:
            raise InputError(BIOM)
        if "obs" not in file or "var" not in file:
            raise InputError("It is an HDF5 file but not AnnData. Save it as .h5ad or CSV.")
        if isinstance(file["obs"], h5py.Dataset):  # before 0.7, the parts cannot be read alone
            check_size(8 * len(file["obs"]) * len(file["var"]), reading)
            whole = import_extra("anndata", "anndata").read_h5ad(io.BytesIO(data))
            file, read_element = _parts(whole), lambda part: part
        sheet = read_element(file["obs"])
        if reading.is_sheet:
            return sheet_only(sheet, "columns", decimal=None)
        values = read_element(_choose_layer(file, reading))
        values = values.toarray() if sparse.issparse(values) else values
        annotations = read_element(file["var"])
        grid = from_array(values, annotations.index, sheet.index)
    grid.features, grid.sheet, grid.annotations = "columns", sheet, annotations
    return grid


def _parts(whole: Any) -> dict[str, Any]:
    parts = {name: getattr(whole, name) for name in ("X", "obs", "var", "layers", "raw")}
    return {name: part for name, part in parts.items() if part is not None}


def _choose_layer(file: Any, reading: Reading) -> Any:
    layers = ({"X": file["X"]} if "X" in file else {}) | dict(file.get("layers", {}))
    defaults = {"": "X"} if "X" in layers else None
    others = ["raw"] if "raw" in file and getattr(file["raw"], "shape", True) else []
    layer = layers[reading.choose(list(layers), "layer", defaults=defaults, others=others)]
    shape = layer.shape if hasattr(layer, "shape") else layer.attrs["shape"]  # dense, or sparse
    check_size(8 * math.prod(map(int, shape)), reading)
    return layer
