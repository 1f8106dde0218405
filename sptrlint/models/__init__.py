"""What libraries do to ownership. Each module here gives one `LIBRARY`, and is found by being here."""

from importlib import import_module
from pkgutil import iter_modules

from sptrlint.simulation.libraries import Libraries

LIBRARIES = Libraries(import_module(f"{__name__}.{module.name}").LIBRARY for module in iter_modules(__path__))
