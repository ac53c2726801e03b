import subprocess
import sys

import pytest

# The platform changes after the imports, which would otherwise look for its libraries.
PREPARE = """
import sys
from motviz.ui.app import server
server.warm_up = lambda done, first: None
for sys.platform in ("win32", "darwin", "linux"):
    server.prepare_process()
    print(sys.getswitchinterval())
"""


def test_threads_take_short_turns_but_whole_milliseconds_on_windows():
    printed = subprocess.check_output([sys.executable, "-c", PREPARE])
    assert list(map(float, printed.split())) == pytest.approx([0.001, 0.0002, 0.0002])
