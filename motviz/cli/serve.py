"""`motviz serve`."""

import gc
from argparse import Namespace

from motviz import _head_start
from motviz.core import InputError


def run(options: Namespace) -> int:
    if not 0 < options.port < 2**16:
        raise InputError(f"--port must be from 1 to 65535, not {options.port}.")
    gc.disable()  # until the server is set up
    _head_start.begin()
    from motviz.ui.app.server import serve  # Panel takes seconds to import

    try:
        serve(options.address, options.port, options.allow_origin, show=not options.no_browser)
    except (OSError, UnicodeError) as error:  # the latter for a malformed host name
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot listen on port {options.port} of {options.address}: {reason}. "
            "Choose another --port or --address."
        ) from None
    finally:
        gc.enable()
    return 0
