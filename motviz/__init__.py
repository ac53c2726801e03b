"""Multimarginal optimal transport, with a proven bound on every answer.

The public names are listed in `__init__.pyi`. Each is imported on first use, which keeps the
command line quick.
"""

import sys

import lazy_loader

from motviz._released import OldPaths

__version__ = "0.3.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
sys.meta_path.append(OldPaths())
