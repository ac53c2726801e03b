"""A real JupyterLab on loopback, with settings of its own."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from benchmarks.dashboard_tools import free_port

LECTURES = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
SETTINGS = {
    "@jupyterlab/notebook-extension/tracker": {"windowingMode": "none"},
    "@jupyterlab/apputils-extension/notification": {"fetchNews": "false"},
}


def private_jupyter(folder):
    """Environment variables under which "python3" is this interpreter, whatever is installed."""
    kernel = folder / "data" / "kernels" / "python3"
    kernel.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = {"argv": command, "display_name": "Python 3", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    names = ["JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTERLAB_WORKSPACES_DIR", "IPYTHONDIR"]
    places = {name: str(folder / name.lower()) for name in names}
    return places | {"JUPYTER_PATH": str(folder / "data")}


@contextmanager
def jupyter_lab(folder):
    """Serves copies of the lectures. Yields the server's address and its token."""
    root = folder / "lectures"
    shutil.copytree(LECTURES[0].parent, root)
    for plugin, values in SETTINGS.items():
        file = folder / "settings" / f"{plugin}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    port = free_port()
    token, log = secrets.token_hex(), folder / "log.txt"
    environment = os.environ | private_jupyter(folder)
    environment |= {"JUPYTER_TOKEN": token, "JUPYTERLAB_SETTINGS_DIR": str(folder / "settings")}
    command = [sys.executable, "-m", "jupyterlab", str(root), "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", f"--port={port}", "--LabApp.extension_manager=readonly"]
    command += ["--LabApp.expose_app_in_browser=True"]
    with log.open("w") as output:
        process = subprocess.Popen(command, env=environment, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + 120
        while "is running at" not in log.read_text():
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}", token
    finally:
        process.terminate()  # lets it end its kernels
        try:
            process.wait(20)
        finally:
            process.kill()


def open_lecture(page, address, token, lecture):
    page.goto(f"{address}/lab/tree/{lecture.name}?token={token}&reset")
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )
    command(page, "application:toggle-left-area")


def command(page, name):
    page.evaluate("name => { jupyterapp.commands.execute(name) }", name)
