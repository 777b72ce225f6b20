"""Keep the API reference complete, and free of what users never call."""

import inspect
from collections import Counter

from numpydoc.docscrape import NumpyDocString
from sphinx.util import logging

import fitwave

_log = logging.getLogger(__name__)


def _sections(thing):
    return NumpyDocString(inspect.getdoc(thing) or "")


def _name_files(app, config):
    """`wave` and `Wave` would share one file where names ignore case."""
    spellings = Counter(name.lower() for name in fitwave.__all__)
    for name in fitwave.__all__:
        if spellings[name.lower()] > 1 and name[0].isupper():
            config.autosummary_filename_map[f"fitwave.{name}"] = f"fitwave.{name}-class"


def _hide_constructor(app, kind, name, thing, options, signature, returns):
    """A class that users make lists its Parameters. The others come out of functions."""
    if kind == "class" and signature and not _sections(thing)["Parameters"]:
        return "", None
    return None


def _skip_repeats(app, kind, name, thing, skip, options):
    """A field is described in its class's docstring, and a top-level name on its own page."""
    if kind == "module":
        return thing is getattr(fitwave, name, None) or None
    is_field = not (inspect.isroutine(thing) or isinstance(thing, property))
    return is_field or None


def _undescribed(cls):
    """The parameters of a class that users make, or else its fields, that its docstring omits."""
    sections = _sections(cls)
    if entries := sections["Parameters"]:
        names = list(inspect.signature(cls).parameters)
    else:
        entries, names = sections["Attributes"], getattr(cls, "__dataclass_fields__", [])
    described = {name.strip(" *") for x in entries for name in (x.name or x.type).split(",")}
    return [name for name in names if name not in described and not name.startswith("_")]


def _require_completeness(app, environment):
    documented = environment.domains.python_domain.objects
    for name in fitwave.__all__:
        if f"fitwave.{name}" not in documented:
            _log.warning(f"reference/api.md lacks fitwave.{name}")
        thing = getattr(fitwave, name)
        if inspect.isclass(thing) and (missing := _undescribed(thing)):
            _log.warning(f"the docstring of fitwave.{name} lacks {', '.join(missing)}")


def setup(app):
    app.connect("config-inited", _name_files)
    app.connect("autodoc-process-signature", _hide_constructor, priority=400)
    app.connect("autodoc-skip-member", _skip_repeats)
    app.connect("env-check-consistency", _require_completeness)
    return {"parallel_read_safe": True}
