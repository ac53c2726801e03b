import signal
import socket
import subprocess
import sys

from tests.ui.helpers import Visit


def test_motviz_serve_works_from_any_folder(browser, tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "motviz", "serve", "--port", str(port), "--no-browser"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = f"http://127.0.0.1:{port}"
            assert address in server.stdout.readline()
            visit = Visit(browser.new_page(), address)
            visit.page.goto(f"{address}/?map=fold&n=15&k=5")
            visit.expect_card(1, "0.05392592")
            visit.page.get_by_text("Network reliability").first.click()
            visit.expect_card(0, "74.75%")
            visit.page.close()
            assert visit.faults == []
            server.send_signal(signal.SIGINT)
            assert server.wait(60) == 0
        finally:
            server.kill()
