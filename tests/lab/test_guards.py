"""Whom the server answers, and which files it and its processes touch."""

import asyncio
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import aiohttp
import pytest

from support.labs import Lab

SECRET = "the_secret_word"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside")
    (outside / "secret.earl").write_text(SECRET)
    (outside / "device.py").write_text(f"raise ValueError({SECRET!r})")
    lab = Lab(outside / "project")
    lab.write({"main.earl": '"setup" means .'})
    (lab.folder / "link.earl").symlink_to(outside / "secret.earl")
    (lab.folder / "dangling.earl").symlink_to(outside / "new.earl")
    (lab.folder / "up").symlink_to(outside)
    lab.start()
    yield lab
    lab.stop()
    assert sorted(os.listdir(outside)) == ["device.py", "project", "secret.earl"]
    assert (outside / "secret.earl").read_text() == SECRET


def ask(lab, path, body=None, headers=None, query=None):
    address = urlsplit(lab.address)
    connection = HTTPConnection(address.netloc, timeout=60)
    target = f"{path}?{address.query if query is None else query}"
    data = body if body is None or isinstance(body, bytes) else json.dumps(body)
    connection.request("GET" if body is None else "POST", target, data, headers or {})
    response = connection.getresponse()
    answer = response.status, response.read().decode()
    connection.close()
    return answer


def talk(lab, process, messages, is_answer):
    """Send each message to one process, and give the answer to each."""

    async def exchange():
        address = lab.address.replace("/?", f"/socket/{process}?")
        async with aiohttp.ClientSession() as client, client.ws_connect(address) as socket:
            answers = []
            for message in messages:
                await socket.send_json(message)
                while not is_answer(answer := await socket.receive_json(timeout=60)):
                    pass
                answers.append(answer)
            return answers

    # The browser's driver may have an event loop in this thread.
    with ThreadPoolExecutor() as pool:
        return pool.submit(asyncio.run, exchange()).result()


def test_it_listens_on_loopback_only(served):
    port = f":{urlsplit(served.address).port:04X}"
    tables = (Path("/proc/net", name) for name in ("tcp", "tcp6"))
    rows = [row.split() for each in tables if each.exists() for row in each.read_text().split("\n")]
    listening = [row[1] for row in rows if row and row[1].endswith(port) and row[3] == "0A"]
    assert listening == [f"0100007F{port}"]


@pytest.mark.parametrize(
    ("path", "body", "headers"),
    [
        ("/", None, {}),
        ("/lab.js", None, {}),
        ("/call/list", {}, {}),
        ("/socket/run", None, UPGRADE),
    ],
)
def test_it_wants_its_token_its_host_and_its_origin(served, path, body, headers):
    own = urlsplit(served.address)
    for query in ("", "token=", "token=%C3%A9", own.query[:-1], own.query + "x"):
        assert ask(served, path, body, headers, query)[0] == 403
    for host in ("lab.invalid", f"lab.invalid:{own.port}", "127.0.0.1", "127.0.0.1:1"):
        assert ask(served, path, body, headers | {"Host": host})[0] == 403
    for origin in ("null", "http://lab.invalid", "http://127.0.0.1:1", f"https://{own.netloc}"):
        assert ask(served, path, body, headers | {"Origin": origin})[0] == 403
    assert ask(served, path, body, headers | {"Origin": f"http://{own.netloc}"})[0] in (101, 200)


@pytest.mark.parametrize(
    "name",
    ["../secret.earl", "a/../../secret.earl", "{}/secret.earl", "link.earl", "up/secret.earl",
     "up/new.earl", "dangling.earl", "standard:../__init__.py"],
)  # fmt: skip
def test_files_outside_are_neither_read_nor_written(served, name):
    name = name.format(served.folder.parent)
    calls = {
        "read": {},
        "save": {"text": "x", "version": None},
        "create": {"text": "x"},
        "settle": {"text": "x", "keep_page": True},
    }
    for call, more in calls.items():
        status, text = ask(served, f"/call/{call}", {"name": name, **more})
        assert status == 400
        assert "outside the project's folder" in text or "cannot be changed" in text
    assert json.loads(ask(served, "/call/versions", {"names": [name]})[1]) == {name: None}
    assert "link.earl" not in ask(served, "/call/list", {})[1]


def test_bad_calls_are_refused(served):
    bad = [b"{", b"[" * 100_000, [], {}, {"name": 1}, {"name": "a\0"}, {"name": "\ud800"}]
    assert {ask(served, "/call/read", body)[0] for body in bad} == {400}
    assert ask(served, "/call/example", {"name": "../pyproject.toml"})[0] == 400
    assert ask(served, "/call/create", {"name": "main.earl", "text": ""})[0] == 400
    assert ask(served, "/call/create", {"name": "a" * 300 + ".earl", "text": ""})[0] == 400
    assert ask(served, "/..%2Fsecret.earl")[0] == 404


def test_programs_and_scripts_cannot_mention_files_outside(served):
    programs = {
        "mention.earl": "../secret.earl",
        "linked.earl": "link.earl",
        "library.earl": '"up/secret" library',
        "device.earl": "",
        "circuit.earl": "",
    }
    served.write({**programs, "device.txt": "attach ../device.py"})
    (served.folder / "circuit.txt").symlink_to(served.folder.parent / "secret.earl")
    usual = {"id": 1, "do": "start", "script": None, "board": None, "engine": "sim", "port": ""}
    usual |= {"breakpoints": {}, "watches": [], "only_if_rewired": False, "optimise": True}
    starts = [usual | {"program": name} for name in [*programs, "../secret.earl"]]
    for start in starts[:3]:
        start["script"] = "none.txt"
    for answer in talk(served, "run", starts, lambda message: message["kind"] == "answer"):
        assert "outside the project's folder" in answer["result"]["findings"][0]["text"]
        assert SECRET not in json.dumps(answer)


def test_only_a_serial_port_is_flashed(served):
    order = {"program": "main.earl", "port": "../secret.earl", "board": "uno"}
    (answer,) = talk(served, "flash", [order], lambda message: True)
    assert "is not a serial port" in answer["text"]


def test_the_licences_are_served(served):
    notices = ask(served, "/licences.txt")[1]
    for package in ("@codemirror/view", "@wokwi/elements", "uplot", "lit-html"):
        assert f"\n{package} " in notices
    assert "Permission is hereby granted" in notices


def test_it_says_how_to_install_the_extra(tmp_path):
    lacking = "import sys; sys.modules['aiohttp'] = None; from earl.cli.main import main; main()"
    done = subprocess.run([sys.executable, "-c", lacking, "lab"], capture_output=True, cwd=tmp_path)
    assert done.returncode == 3
    assert b'pip install ".[lab]"' in done.stderr


def test_it_says_that_its_first_start_needs_the_network(tmp_path):
    offline = {"npm_config_offline": "true", "npm_config_cache": str(tmp_path / "npm")}
    done = subprocess.run(
        [sys.executable, "-m", "earl", "lab", "--no-browser"],
        env={**os.environ, **offline, "EARL_CACHE": str(tmp_path / "cache")},
        capture_output=True,
        cwd=tmp_path,
        timeout=120,
    )
    assert done.returncode == 3
    assert b"needs the network" in done.stderr
    assert not [path for path in (tmp_path / "cache").iterdir() if path.is_dir()]
