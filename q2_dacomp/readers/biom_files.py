"""BIOM 2 (HDF5) and BIOM 1 (JSON).

biom-format's own loader decodes IDs as ASCII in 2.1.15 to 2.1.17, and trusts the sizes and
indices in a file, so the few arrays that we need are read here.
"""

from __future__ import annotations

import io
import json
from typing import Any

import numpy as np
from scipy import sparse

from ..stats.core import InputError, bare
from . import files
from .files import Source, require_size
from .matrix import Matrix
from .names import LINEAGE_HEADERS, NAME_HEADERS, lineage_or_name

_MALFORMED = (LookupError, TypeError, ValueError, AttributeError, RuntimeError, OverflowError)


def parse_biom(source: Source) -> Matrix:
    try:
        values, features, samples, lineages = (_hdf5 if source.kind == "hdf5" else _json)(source)
    except InputError:
        raise
    except _MALFORMED as error:
        raise InputError(
            f"It is not a whole BIOM table ({type(error).__name__}: {error}). Export it again."
        ) from None
    values.eliminate_zeros()
    named = [lineage_or_name(_lineage(lineage), _lineage(name)) for lineage, name in lineages]
    usable = any(named) and len(named) == len(features)
    return Matrix(values, features, samples, named if usable else None, "columns")


def _text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


def _lineage(value: Any) -> str:
    if isinstance(value, (list, np.ndarray)):
        return "; ".join("" if field is None else _text(field) for field in value).rstrip("; ")
    return "" if value is None else _text(value)


def _lineage_and_name(about: Any) -> list[Any]:
    """Those two entries of the features' metadata. Either may be None."""
    return [
        next((about[key] for key in about if bare(key) in headers), None)
        for headers in (LINEAGE_HEADERS, NAME_HEADERS)
    ]


def _hdf5(source: Source) -> tuple[sparse.csr_matrix, list[str], list[str], Any]:
    import h5py

    with source.open() as stream:
        # HDF5 is read out of order, which is slow through gzip.
        direct = isinstance(getattr(stream, "raw", None), io.FileIO)
        with h5py.File(stream if direct else io.BytesIO(stream.read()), "r") as file:
            rows = file["observation"]
            arrays = [rows[f"matrix/{name}"] for name in ("data", "indices", "indptr")]
            ids = [rows["ids"], file["sample/ids"]]
            about = rows.get("metadata")
            named = about if isinstance(about, h5py.Group) else {}
            taxa = _lineage_and_name(named)
            parts = [*arrays, *ids, *(part for part in taxa if part is not None)]
            require_size(sum(part.size * part.dtype.itemsize for part in parts))
            features, samples = ([_text(i) for i in axis[:]] for axis in ids)
            data, indices, starts = (part[:] for part in arrays)
            lineages = list(zip(*([None] * len(features) if t is None else t[:] for t in taxa)))
    shape = len(features), len(samples)
    if not len(data):
        return sparse.csr_matrix(shape), features, samples, lineages
    values = sparse.csr_matrix((data.astype(float, copy=False), indices, starts), shape)
    values.check_format(full_check=True)
    return values, features, samples, lineages


def _json(source: Source) -> tuple[sparse.csr_matrix, list[str], list[str], Any]:
    with source.open() as file:
        content = file.read(files.MAX_BYTES // 5 + 1)
    require_size(len(content), files.MAX_BYTES // 5)  # Parsed, it takes ten times the room.
    table = json.loads(content)
    features, samples = ([_text(entry["id"]) for entry in table[a]] for a in ("rows", "columns"))
    shape, data = (len(features), len(samples)), np.array(table["data"], dtype=float)
    if table["matrix_type"] == "dense":
        if data.shape != shape:
            raise ValueError("the data and the IDs differ in number")
        values = sparse.csr_matrix(data)
    else:
        rows, columns, counts = data.reshape(len(data), 3).T
        if not np.isfinite(rows + columns).all() or max(shape) < data[..., :2].max(initial=0):
            raise ValueError("a count lies outside the table")
        values = sparse.csr_matrix((counts, (rows.astype(int), columns.astype(int))), shape)
    lineages = [_lineage_and_name(row.get("metadata") or {}) for row in table["rows"]]
    return values, features, samples, lineages
