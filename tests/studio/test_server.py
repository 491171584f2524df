"""The server's refusals and limits. Every request goes to a server that the test itself opened."""

import asyncio
import base64
import socket
import sys
import threading
from urllib.parse import urlsplit

import aiohttp
import pytest

import tilerules as tr
from tilerules.base import limits
from tilerules.studio.document.gallery import GalleryEntry
from tilerules.studio.server import listening

OPENED = GalleryEntry("p", '[[tiles]]\npixels = "000 / 010 / 000"\n')


def served(visit):
    """Runs `visit(client, address)` against a server of its own."""

    async def main():
        async with listening(OPENED, 0) as address, aiohttp.ClientSession() as client:
            return await asyncio.wait_for(visit(client, address), 120)

    return asyncio.run(main())


def status_of(path, **headers):
    """`path` and the headers may hold {token} and {port}."""

    async def visit(client, address):
        parts = urlsplit(address)
        own = {"token": parts.path.strip("/"), "port": parts.port}
        sent = {name: value.format(**own) for name, value in headers.items()}
        url = f"http://{parts.netloc}{path.format(**own)}"
        if not path.endswith("socket"):
            return (await client.get(url, headers=sent)).status
        try:
            await (await client.ws_connect(url, headers=sent)).close()
        except aiohttp.WSServerHandshakeError as refusal:
            return refusal.status
        return 200

    return served(visit)


def reply_to(request):
    async def visit(client, address):
        async with client.ws_connect(f"{address}socket") as channel:
            send = channel.send_str if isinstance(request, str) else channel.send_json
            await send(request)
            reply = await channel.receive_json()
            await channel.send_json({"id": 2, "ask": "cancel"})
            assert await channel.receive_json() == {"id": 2, "answer": {}}
            return reply

    return served(visit)


@pytest.mark.parametrize("name", ["", "main.js", "socket"])
@pytest.mark.parametrize(
    ("token", "headers", "status"),
    [
        ("{token}", {}, 200),
        ("{token}", {"Host": "localhost:{port}", "Origin": "http://localhost:{port}"}, 200),
        ("", {}, 403),
        ("x{token}", {}, 403),
        ("\u00e9", {}, 403),
        ("{token}", {"Host": "elsewhere.example:{port}"}, 403),
        ("{token}", {"Host": "127.0.0.1"}, 403),
        ("{token}", {"Origin": "http://elsewhere.example"}, 403),
        ("{token}", {"Origin": "http://127.0.0.1:{port}0"}, 403),
        ("{token}", {"Origin": "null"}, 403),
    ],
)
def test_it_needs_the_token_and_its_own_host_and_origin(name, token, headers, status):
    assert status_of(f"/{token}/{name}", **headers) == status


@pytest.mark.parametrize("name", ["server.py", "..%2Fserver.py", "document/blank.toml"])
def test_only_the_page_is_served(name):
    assert status_of(f"/{{token}}/{name}") == 404


def test_it_listens_on_the_loopback_address_with_a_new_token_each_time(monkeypatch):
    create, bound = socket.create_server, []

    def spy(address):
        listener = create(address)
        bound.append(listener.getsockname()[0])
        return listener

    async def visit(client, address):
        return urlsplit(address).path

    monkeypatch.setattr(socket, "create_server", spy)
    assert served(visit) != served(visit)
    assert bound == ["127.0.0.1"] * 2


def test_a_port_that_is_taken_is_explained(cli):
    with socket.create_server(("127.0.0.1", 0)) as own:
        outcome = cli("studio", "--no-browser", "--port", own.getsockname()[1])
    assert (outcome.status, "try --port 0" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("sent", "message"),
    [
        ("{", "JSON object"),
        ("[" * 100_000, "JSON object"),
        ({"ask": "gallery"}, "as its id"),
        ({"id": 1, "ask": "open", "path": "p.toml"}, "refused"),
        ({"id": 1, "ask": "start", "text": "", "name": "p", "init": "p.txt"}, "init"),
        ({"id": 1, "ask": "export", "suffix": "/p.png"}, "suffix"),
        ({"id": 1, "ask": "solve", "text": "", "name": "p", "seconds": 601}, "600"),
        ({"id": 1, "ask": "read", "text": " " * (2**21 + 1), "name": "p"}, "at most 2097152"),
        ({"id": 1, "ask": "decode", "content": base64.b64encode(b"\1\2\0").decode()}, "not a text"),
    ],
    ids=range(9),
)
def test_a_bad_request_is_refused_and_the_next_is_answered(sent, message):
    assert message in reply_to(sent)["error"]["message"]


def test_a_field_past_the_studios_limit_is_refused():
    text = f'size = 20000\nmask = "disc"\n{OPENED.text}'
    assert tr.loads(text).size == (20000, 20000)
    answer = reply_to({"id": 1, "ask": "read", "text": text, "name": "p"})["answer"]
    assert "the limit is 65,536" in answer["error"]["message"]


def test_an_overlong_request_ends_the_connection(monkeypatch):
    async def visit(client, address):
        async with client.ws_connect(f"{address}socket") as channel:
            await channel.send_str(" " * 1001)
            return (await channel.receive()).data

    monkeypatch.setattr(limits, "STUDIO_REQUEST_BYTES", 1000)
    assert served(visit) == aiohttp.WSCloseCode.MESSAGE_TOO_BIG


def test_one_tab_too_many_is_told_so():
    async def visit(client, address):
        tabs = [await client.ws_connect(f"{address}socket") for _ in range(limits.STUDIO_TABS + 1)]
        return (await tabs[-1].receive()).extra

    assert "close one" in served(visit)


@pytest.mark.parametrize("flags", [[], ["--no-browser"]])
def test_the_command_prints_the_address_and_opens_it_unless_told_not_to(cli, monkeypatch, flags):
    served_with, opened = [], []

    def serve(entry, port, announce):
        served_with.extend([entry.name, port])
        before = set(threading.enumerate())
        announce("http://address/")
        for thread in set(threading.enumerate()) - before:
            thread.join()

    monkeypatch.setattr("tilerules.studio.server.serve", serve)
    monkeypatch.setattr("webbrowser.open", opened.append)
    assert "http://address/" in cli("studio", "domino", *flags).out
    assert (served_with, opened) == (["domino", 0], [] if flags else ["http://address/"])


def test_a_missing_extra_and_a_missing_file_are_explained(cli, monkeypatch):
    assert "no such file" in cli("studio", "nowhere.toml", "--no-browser").err
    monkeypatch.setitem(sys.modules, "aiohttp", None)
    assert "tilerules[studio]" in cli("studio", "--no-browser").err
