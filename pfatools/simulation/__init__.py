"""Studies that compare methods: on models with a known truth, and on held-out real samples."""

from ._catalog import model
from ._from_data import model_from_data
from ._holdout import holdout
from ._methods import Method
from ._model import Draw, Model
from ._paper import published, reproduce
from ._runner import run_study
from ._store import read_study
from ._summary import summarize
from ._tables import format_table
from ._truth import error_split, true_conditions

__all__ = [
    "Draw",
    "Method",
    "Model",
    "error_split",
    "format_table",
    "holdout",
    "model",
    "model_from_data",
    "published",
    "read_study",
    "reproduce",
    "run_study",
    "summarize",
    "true_conditions",
]
