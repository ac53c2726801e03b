"""Use an installed motviz as a stranger would: `python check_install.py README.md`.

Run it with the Python of a fresh environment, from a folder outside the checkout.
"""

import re
import socket
import subprocess
import sys
import urllib.request
from pathlib import Path

import motviz
from motviz.io.samples import sample_path

readme = Path(sys.argv[1]).resolve()
assert readme.parent not in Path(motviz.__file__).parents, "this is the checkout's own copy"

names: dict = {}
exec(re.search(r"```python\n(.*?)```", readme.read_text("utf-8"), re.DOTALL)[1], names)
assert abs(names["result"].value - 0.064258844637) < 1e-9
assert len(motviz.read_network(sample_path("network.csv"))) > 1

with socket.socket() as probe:
    probe.bind(("127.0.0.1", 0))
    port = probe.getsockname()[1]
command = [Path(sys.executable).with_name("motviz"), "serve", "--no-browser", "--port", str(port)]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    try:
        print(server.stdout.readline(), end="")
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for query, words in [("", "incompressible"), ("?page=risk&returns=brent", "Brent")]:
            with direct.open(f"http://127.0.0.1:{port}/{query}", timeout=180) as page:
                assert words in page.read().decode(), query
    finally:
        server.kill()
print("The installed package works.")
