"""The settings of the manual's site, which `make docs` builds."""

import sys
from pathlib import Path

import fitwave

sys.path.insert(0, str(Path(__file__).parent / "_tools"))

project = "fitwave"
author = copyright = "The fitwave developers"
release = fitwave.__version__

extensions = [
    "myst_nb",
    "numpydoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
    "sphinx_click",
    "manual_api",
    "manual_notebooks",
]
exclude_patterns = ["_build", "**/.ipynb_checkpoints"]
templates_path = ["_templates"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # They would turn --json into a dash.
nb_execution_mode = "off"  # manual_notebooks runs them.
nb_merge_streams = True
nb_render_markdown_format = "myst"  # Outputs hold formulas and tables.

default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
# A docstring is missing or has an unknown section, or leaves out a parameter or what it returns.
numpydoc_validation_checks = {"GL06", "GL08", "PR01", "PR02", "RT01"}
# manual_api checks the classes.
numpydoc_validation_exclude = {r"\.[A-Z]"}

html_theme = "furo"
html_title = f"fitwave {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_sourcelink = html_copy_source = False
