import socket
from types import SimpleNamespace

import psutil
import pytest

from dtbase.server import ServerError, address

LOOPBACK = ["127.0.0.1", "localhost", "[::1]"]


@pytest.fixture(autouse=True)
def machine(monkeypatch):
    monkeypatch.delenv("DTBASE_ALLOWED_HOSTS", raising=False)
    monkeypatch.setattr(socket, "gethostname", lambda: "plant")
    card = [(socket.AF_INET, "192.0.2.7"), (socket.AF_INET6, "fe80::7%eth0"), (psutil.AF_LINK, "00:00:5e:00:53:01")]
    monkeypatch.setattr(
        psutil, "net_if_addrs", lambda: {"eth0": [SimpleNamespace(family=f, address=a) for f, a in card]}
    )


@pytest.mark.parametrize(
    ("host", "bound", "further"),
    [
        ("localhost", "127.0.0.1", []),
        ("risk.example", "192.0.2.7", ["risk.example", "192.0.2.7", "plant"]),
        ("0.0.0.0", "0.0.0.0", ["plant", "192.0.2.7", "[fe80::7]"]),
    ],
)
def test_the_server_answers_to_the_names_that_lead_to_it(host, bound, further):
    assert address.allowed_hosts(host, bound) == LOOPBACK + further


def test_given_names_are_added(monkeypatch):
    monkeypatch.setenv("DTBASE_ALLOWED_HOSTS", "a.example, b.example,")
    assert address.allowed_hosts("127.0.0.1", "127.0.0.1") == ["a.example", "b.example", *LOOPBACK]


@pytest.mark.parametrize(("host", "shown"), [("0.0.0.0", "127.0.0.1"), ("::", "[::1]"), ("plant", "plant")])
def test_the_printed_address_can_be_opened(host, shown):
    assert address.base_url(host, 8000) == f"http://{shown}:8000"


def test_a_port_is_taken_from_the_moment_it_is_reserved():
    with address.reserve("127.0.0.1", 0) as first, pytest.raises(ServerError, match="already in use"):
        address.reserve("127.0.0.1", first.getsockname()[1])


def test_a_reserved_port_refuses_connections_until_it_is_listened_on():
    with address.reserve("127.0.0.1", 0) as reserved, pytest.raises(ConnectionRefusedError):
        socket.create_connection(reserved.getsockname())


def serve_one_connection(reserved):
    """Listen as the web server does. It closes the connection first, which leaves its end in TIME_WAIT."""
    reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    reserved.listen()
    with socket.create_connection(reserved.getsockname()) as client:
        reserved.accept()[0].close()
        assert client.recv(1) == b""


def test_a_port_can_be_reserved_again_straight_after_a_stop_but_only_once():
    with address.reserve("127.0.0.1", 0) as first:
        port = first.getsockname()[1]
        serve_one_connection(first)
    with address.reserve("127.0.0.1", port) as second:
        with pytest.raises(ServerError, match="already in use"):
            address.reserve("127.0.0.1", port)
        serve_one_connection(second)
