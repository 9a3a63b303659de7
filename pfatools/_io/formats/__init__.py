"""One module for each file format. A file's format is told from its content, not its name."""

import re

from ...errors import InputError
from ..grid import Grid
from ..reading import Reading
from ..source import read_bytes
from .anndata import BIOM, read_h5ad
from .excel import read_xlsx
from .npy import read_npy
from .parquet import read_parquet
from .r import read_r
from .text import read_text

_BINARY = {
    rb"\x93NUMPY": (".npy", read_npy),
    rb"PK\x03\x04": (".xlsx", read_xlsx),
    rb"PAR1[\0-\x08\x0e-\x1f]": ("Parquet", read_parquet),
    rb"\x89HDF": (".h5ad", read_h5ad),
    rb"RD[AX][23]\n|X\n\0\0|A\n[23]\n\d{5}": ("R data", read_r),
}
_CSV = "Save the table as CSV."
_REFUSED = {
    rb"\x80[\x02-\x05]": f"It is a pickle, which is never loaded because it can run code. {_CSV}",
    rb"\xd0\xcf\x11\xe0": f"It is an old (.xls) or password-protected workbook. {_CSV}",
    rb"(?i)\s*<(!doctype|html|\?xml)": (
        f"It is a web page or XML, perhaps from a failed download. {_CSV}"
    ),
    rb"%%MatrixMarket": f"It is a Matrix Market file. {_CSV}",
    rb'(?s)\s*\{\s*".*?"Biological Observation Matrix': BIOM,
    rb'\s*(\[\s*)?\{\s*"[^"]*"\s*:': f"It is JSON. {_CSV}",
}


def read_grid(reading: Reading) -> Grid:
    """Read any supported file."""
    data = read_bytes(reading)
    for magic, problem in _REFUSED.items():
        if re.match(magic, data):
            raise InputError(problem)
    for magic, (name, reader) in _BINARY.items():
        if re.match(magic, data):
            try:
                return reader(data, reading)
            except (InputError, MemoryError):
                raise
            except Exception as error:  # each library has its own errors for a damaged file
                raise InputError(
                    f"It cannot be read as {name}: it is damaged, or laid out in a way that is not "
                    "known. Save the table again by itself, or as CSV."
                ) from error
    return read_text(data, reading)
