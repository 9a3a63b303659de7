"""A saved result is held to a size before it is unpacked."""

import io
import zipfile

import numpy as np
import pytest

from pfatools._storage import archive
from pfatools.errors import InputError, TooLargeError


def changed(tmp_path, name, change):
    """Save an array, and pack the file again with one member changed."""
    archive.write_archive(tmp_path / "a.pfa", {"values": np.arange(3.0)})
    with (
        zipfile.ZipFile(tmp_path / "a.pfa") as old,
        zipfile.ZipFile(tmp_path / "b.pfa", "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return tmp_path / "b.pfa"


def test_padding_is_refused_without_being_read(tmp_path, monkeypatch):
    path = changed(tmp_path, "result.json", lambda text: text + b" " * 2_000_000)
    with archive.read_archive(path) as fields:
        assert fields["values"].tolist() == [0, 1, 2]
    monkeypatch.setattr(archive, "_ALWAYS_UNPACKED", 1_000_000)
    monkeypatch.delattr(zipfile.ZipFile, "open")
    with pytest.raises(TooLargeError, match="2 MB, past the limit of 1 MB"):
        archive.read_archive(path).__enter__()


def test_an_array_cannot_claim_more_than_it_holds(tmp_path):
    header = io.BytesIO()
    fields = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    np.lib.format.write_array_header_1_0(header, fields)
    with pytest.raises(InputError, match="more values than it holds"):
        archive.read_archive(
            changed(tmp_path, "values.npy", lambda _: header.getvalue())
        ).__enter__()
