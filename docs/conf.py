"""Build the manual with ``sphinx-build -W docs docs/_build/html``. It needs no network."""

import os
import sys
import warnings
from pathlib import Path

from sphinx.application import Sphinx

import pfatools

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS / "_ext"))

project = "pfatools"
release = version = pfatools.__version__

extensions = [
    "mathml",
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.viewcode",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build", "_tables", "_templates"]
templates_path = ["_templates"]

myst_enable_extensions = ["colon_fence", "deflist", "dollarmath"]
myst_heading_anchors = 3

autodoc_typehints = "none"
autodoc_member_order = "groupwise"
numpydoc_show_class_members = False  # The class template documents them in full.
# Some file systems cannot tell Model from model.
autosummary_filename_map = {"pfatools.simulation.Model": "pfatools.simulation.Model-class"}

# The breast cancer tutorial runs only where its data are. It runs in another folder.
DATA = Path(os.environ.get("PFATOOLS_DATA") or DOCS.parents[1] / "shared" / "data").resolve()
os.environ["PFATOOLS_DATA"] = str(DATA)
NOT_RUN = """
.. warning::

   This page was not run, as its data were absent when the manual was built. It shows no output.

"""

GALLERIES = ["examples", "theory"]
sphinx_gallery_conf = {
    "examples_dirs": [f"../{name}" for name in GALLERIES],
    "gallery_dirs": [f"auto_{name}" for name in GALLERIES],
    "filename_pattern": r"\.py$" if (DATA / "hedenfalk.csv").is_file() else r"(?<!_cancer)\.py$",
    "within_subsection_order": "FileNameSortKey",
    "abort_on_example_error": True,
    "download_all_examples": False,
    "notebook_extensions": set(),
    "remove_config_comments": True,
    "show_signature": False,
    "write_computation_times": False,
    "min_reported_time": 3600,  # The build machine's times say nothing about the reader's.
    "capture_repr": ("_repr_html_", "__repr__"),
    "ignore_repr_types": r"matplotlib\.",
    "image_srcset": ["2x"],
}

html_theme = "pydata_sphinx_theme"
html_title = "pfatools"
html_math_renderer = "mathml"
html_static_path = ["_static"]
html_css_files = ["pfatools.css"]
html_show_copyright = False
html_show_sourcelink = False
html_sidebars = {name: [] for name in ("index", "api")}
# The tutorials' warnings are shown without the path of the file that gave them.
warnings.formatwarning = lambda message, category, *_, **__: f"{category.__name__}: {message}\n"
html_theme_options = {
    "header_links_before_dropdown": 7,
    "navigation_with_keys": False,
    # These pages need the width for their code and tables.
    "secondary_sidebar_items": {"*": ["page-toc"], "auto_*/*": []},
}


def say_if_not_run(app: Sphinx, page: str, source: list[str]) -> None:
    if page.endswith("_breast_cancer") and ".. image-sg::" not in source[0]:
        source[0] = source[0].replace("\nGet the data\n", f"{NOT_RUN}Get the data\n", 1)


def hide_constructor(app: Sphinx, kind: str, name: str, *_: object) -> tuple[str, None] | None:
    """Functions return these classes. Their constructors take private parts."""
    returned = ("Result", "FittedPosterior", "diagnostics.Report", "simulation.Model")
    return ("", None) if name.removeprefix("pfatools.") in returned else None


def setup(app: Sphinx) -> None:
    app.connect("source-read", say_if_not_run)
    app.connect("autodoc-process-signature", hide_constructor, priority=400)
