"""Use an installed motviz as a stranger would: `python check_install.py README.md`.

Run it with the Python of a fresh environment, from a folder outside the checkout.
"""

import re
import socket
import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path

import motviz
from motviz.cli import main
from motviz.io.samples import sample_path
from motviz.models.risk.returns import price_history
from motviz.ui.pages import titles

readme = Path(sys.argv[1]).resolve()
assert readme.parent not in Path(motviz.__file__).parents, "this is the checkout's own copy"

names: dict = {}
exec(re.search(r"```python\n(.*?)```", readme.read_text("utf-8"), re.DOTALL)[1], names)
assert abs(names["result"].value - 0.5) < 1e-9
assert abs(motviz.solve(motviz.euler_flow("shift", n=51, k=6)).value - 0.064258844637) < 1e-9
assert len(motviz.read_network(sample_path("network.csv"))) > 1
assert len(price_history("brent")) > 1


def files(folder: Path) -> set[Path]:
    found = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path for path in found if not any(p.startswith((".", "__pyc")) for p in path.parts)}


installed = Path(motviz.__file__).parent
with tempfile.TemporaryDirectory() as lectures:
    assert main(["lectures", lectures]) == 0
    for source, copy in [
        ("motviz", installed),
        ("assets/samples", installed / "data" / "samples"),
        ("notebooks", Path(lectures)),
    ]:
        missing = files(readme.parent / source) - files(copy)
        assert not missing, f"pyproject.toml leaves out of {source}: {sorted(map(str, missing))}"

with socket.socket() as probe:
    probe.bind(("127.0.0.1", 0))
    port = probe.getsockname()[1]
command = [Path(sys.executable).with_name("motviz"), "serve", "--no-browser", "--port", str(port)]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    try:
        print(server.stdout.readline(), end="")
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for name in titles():  # a page that cannot be built is answered with an error status
            with direct.open(f"http://127.0.0.1:{port}/?page={name}", timeout=180) as page:
                assert "<title>motviz</title>" in page.read().decode(), name
    finally:
        server.kill()
print("The installed package works.")
