"""Downloads, from a server that each test starts on loopback."""

import hashlib
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
import yaml

from netform.config.study import checked_dataset
from netform.data.download import download, fetch
from netform.data.locate import PublicFile, public_files
from netform.data.readers import input_files, read
from netform.errors import InputError
from netform.files import checksum

ROOT = Path(__file__).parents[2]
FILE = PublicFile("a.dat", 5, hashlib.sha256(b"hello").hexdigest())


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        status, body = self.server.answer(self.path.lstrip("/"))
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.address = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_busy_server_is_asked_again(tmp_path, server):
    answers = [(200, b"hello"), (503, b"")]
    server.answer = lambda _: answers.pop()
    download(server.address, FILE, tmp_path / "new/a.dat", pauses=(0,))
    assert (tmp_path / "new/a.dat").read_bytes() == b"hello" and server.asked == ["/a.dat"] * 2


@pytest.mark.parametrize(
    ("answer", "message"), [((200, b"jello"), "SHA-256"), ((200, b"hello!"), "SHA-256"), ((404, b""), "404")]
)
def test_nothing_else_is_kept(tmp_path, server, answer, message):
    server.answer = lambda _: answer
    with pytest.raises(InputError, match=message):
        download(server.address, FILE, tmp_path / "a.dat")
    assert not list(tmp_path.iterdir()) and len(server.asked) == 1


def test_downloading_is_opt_in(tmp_path, server):
    entry = {"format": "addhealth_public", "path": tmp_path, "networks": [9], "download_from": server.address}
    fetch(checked_dataset(entry))
    options = checked_dataset(entry | {"download": True})
    assert input_files(options) == [tmp_path / "edgelist9.dat", tmp_path / "node_data9.dat"]
    with pytest.raises(InputError, match="not downloaded yet"):
        read(options)
    (tmp_path / "edgelist9.dat").write_text("DL")
    with pytest.raises(InputError, match="not the public file"):
        read(options)
    assert server.asked == []


@pytest.mark.parametrize(("name", "folder"), [("addhealth_public", "addhealth"), ("karnataka", "karnataka")])
def test_the_checksums_are_those_of_the_public_files(shared, name, folder):
    found = {
        path.name: (path.stat().st_size, checksum(path)) for path in (shared / "data" / folder).iterdir()
    }
    assert {key: (file.size, file.sha256) for key, file in public_files(name).items()} == found


def test_the_survey_is_fetched_by_its_name_at_the_source(tmp_path, server, shared):
    folder = shared / "data/karnataka"
    server.answer = lambda name: (200, (folder / name.removeprefix("india_village_")).read_bytes())
    entry = {"format": "karnataka", "path": tmp_path, "download": True, "download_from": server.address}
    for _ in range(2):
        fetch(checked_dataset(entry | {"networks": [2]}))
    assert len(server.asked) == 3 and "/india_village_individual_characteristics.csv" in server.asked
    assert (tmp_path / "individual_characteristics.csv").exists()


def test_the_workflow_downloads_and_reads_the_public_example(tmp_path, server, shared):
    server.answer = lambda name: (200, (shared / "data/addhealth" / name).read_bytes())
    config = yaml.safe_load((ROOT / "config/public.yaml").read_text())
    config["datasets"]["schools"] |= {"download_from": server.address, "networks": [9]}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(config))
    target = "results/data/schools/edges.csv"
    options = ["--cores", "1", "--directory", tmp_path, "--configfile", tmp_path / "study.yaml"]
    run = subprocess.run([sys.executable, "-m", "snakemake", target, *options], cwd=ROOT, capture_output=True)
    assert run.returncode == 0, run.stderr.decode()
    assert len((tmp_path / target).read_text().splitlines()) == 1 + 1204
    assert sorted(server.asked) == ["/edgelist9.dat", "/node_data9.dat"]
