"""A zip of one JSON document and the ``.npy`` arrays that it refers to."""

import json
import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from .._core.files import replacing
from .._core.memory import require_memory
from ..errors import InputError, TooLargeError

FORMAT, VERSION = "pfatools-result", 2
_DOCUMENT = "result.json"
#: A file may unpack to this many bytes, or to this many times its size if that is more. Arrays are
#: saved as they are, so a real result hardly grows.
_ALWAYS_UNPACKED, _MOST_GROWTH = 100_000_000, 20
#: The memory that parsed JSON takes, for each of its bytes.
_PARSED = 25
#: What zipfile, json, NumPy and pandas raise on bytes or fields that are not what was written.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)


class _RefusedError(InputError):
    """The file may be sound, but is not for this reader."""


def write_archive(path: Path, fields: dict[str, Any]) -> None:
    """Replace ``path``, in one step, with nested dictionaries of plain values and arrays."""
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"Cannot save to {path}. Name a file in a folder that exists.")
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:

        def pack(value: Any, name: str) -> Any:
            if isinstance(value, dict):
                return {key: pack(inner, f"{name}{key}/") for key, inner in value.items()}
            # JSON has no infinity, which degrees of freedom can be.
            if isinstance(value, np.ndarray) or (isinstance(value, float) and np.isinf(value)):
                member = f"{name[:-1]}.npy"
                with archive.open(member, "w", force_zip64=True) as file:
                    np.lib.format.write_array(file, np.asarray(value), allow_pickle=False)
                return {"npy": member}
            return value.item() if isinstance(value, np.generic) else value

        header = {"format": FORMAT, "format_version": VERSION, "pfatools": __version__}
        text = json.dumps(header | pack(fields, ""), allow_nan=False)
        archive.writestr(zipfile.ZipInfo(_DOCUMENT), text, zipfile.ZIP_DEFLATED)


@contextmanager
def read_archive(path: Path) -> Iterator[dict[str, Any]]:
    """Yield what was written. Whatever is wrong with it, here or in the block, names the file."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    foreign = _RefusedError(
        f"{path} is not a result that Result.save wrote. For a matrix of data use read_matrix, "
        "and for a simulation study read_study."
    )
    with path.open("rb") as file:
        try:
            if file.read(2) != b"PK":
                raise foreign
            with zipfile.ZipFile(file) as archive:
                if _DOCUMENT not in archive.namelist():
                    raise foreign
                _check_sizes(archive, path)
                if (member := archive.testzip()) is not None:
                    raise zipfile.BadZipFile(f"{member} fails its checksum")
                with archive.open(_DOCUMENT) as text:
                    document = json.loads(text.read(archive.getinfo(_DOCUMENT).file_size))
                if not isinstance(document, dict) or document.get("format") != FORMAT:
                    raise foreign
                if document["format_version"] > VERSION:
                    raise _RefusedError(
                        f"{path} has format version {document['format_version']}, from a newer "
                        f"pfatools ({document.get('pfatools')}). This one, {__version__}, reads "
                        f"versions up to {VERSION}. Upgrade pfatools."
                    )
                fields = _unpack(document, archive, set())
            yield fields
        except TooLargeError:
            raise
        except _RefusedError as error:
            raise InputError(str(error)) from None
        except _DAMAGE as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(
                f"{path} is damaged or incomplete ({cause}). Copy it again, or repeat the fit."
            ) from error


def _check_sizes(archive: zipfile.ZipFile, path: Path) -> None:
    """Refuse by the sizes that the members declare, beyond which zipfile reads nothing."""
    members = archive.infolist()
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise zipfile.BadZipFile("it was packed again, by a method that cannot be held to a size")
    total = sum(member.file_size for member in members)
    if total > (limit := max(_ALWAYS_UNPACKED, _MOST_GROWTH * path.stat().st_size)):
        raise TooLargeError(
            f"{path} would unpack to {total / 1e6:,.0f} MB, past the limit of {limit / 1e6:,.0f} "
            f"MB ({_MOST_GROWTH} times its size, and at least {_ALWAYS_UNPACKED / 1e6:.0f} MB). It "
            "was changed after it was saved. Copy it again, or repeat the fit."
        )
    needed = total + _PARSED * archive.getinfo(_DOCUMENT).file_size
    require_memory(needed / 8, f"Opening {path}", "Use a larger machine.")


def _unpack(value: Any, archive: zipfile.ZipFile, seen: set[str]) -> Any:
    if not isinstance(value, dict):
        return value
    if set(value) != {"npy"}:
        return {key: _unpack(inner, archive, seen) for key, inner in value.items()}
    name, npy = value["npy"], np.lib.format
    with archive.open(name) as file:
        first = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
        if name in seen or math.prod(shape) * dtype.itemsize > archive.getinfo(name).file_size:
            raise ValueError(f"{name} stands for more values than it holds")
        seen.add(name)
        file.seek(0)
        array = npy.read_array(file, allow_pickle=False)
    return array if array.ndim else array.item()
