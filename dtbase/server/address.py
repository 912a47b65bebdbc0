"""Where the web server listens, and the names by which it may be called."""

import errno
import ipaddress
import os
import socket

import psutil

from dtbase.server import ServerError

_LOOPBACK_NAMES = ["127.0.0.1", "localhost", "[::1]"]


def reserve(host: str, port: int) -> socket.socket:
    """A bound socket that refuses connections until the web server listens on it."""
    if not 0 <= port <= 65535:
        raise ServerError(f"There is no port {port}. Give --port a number up to 65535.")
    try:
        # IPv4 comes first, so that `localhost` means the same on every machine.
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM), key=lambda found: found[0])
        _check_free(family, address)
        return _bound(family, address)
    except (socket.gaierror, UnicodeError):
        raise ServerError(f"{host!r} is not a known host name or address. Check --host.") from None
    except OSError as error:
        raise ServerError(
            {
                errno.EADDRINUSE: f"Port {port} is already in use on {host}. Choose another with --port.",
                errno.EACCES: f"This user may not listen on port {port}. Choose one from 1024 up with --port.",
                errno.EADDRNOTAVAIL: f"{host} is not an address of this machine. Check --host.",
            }.get(error.errno or 0, f"Cannot listen on {host}, port {port}: {error.strerror}.")
        ) from None


def local_address(bound: str) -> str:
    """An address at which this machine reaches a socket bound to `bound`."""
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(bound, bound)


def base_url(host: str, port: int) -> str:
    return f"http://{_bracketed(local_address(host))}:{port}"


def is_loopback(bound: str) -> bool:
    return ipaddress.ip_address(bound).is_loopback


def allowed_hosts(host: str, bound: str) -> list[str]:
    """DTBASE_ALLOWED_HOSTS, and the names and addresses that lead to this socket. Never a wildcard of our own."""
    names = [local_address(host), local_address(bound)]
    if not is_loopback(bound):
        names.append(socket.gethostname())
    if ipaddress.ip_address(bound).is_unspecified:
        addresses = (address for interface in psutil.net_if_addrs().values() for address in interface)
        names += [a.address.partition("%")[0] for a in addresses if a.family in (socket.AF_INET, socket.AF_INET6)]
    given = [name.strip() for name in os.environ.get("DTBASE_ALLOWED_HOSTS", "").split(",") if name.strip()]
    return list(dict.fromkeys([*given, *_LOOPBACK_NAMES, *map(_bracketed, names)]))


def _check_free(family: int, address: tuple[object, ...]) -> None:
    """Listen for an instant. Linux may let a second socket bind to a reserved port, but never lets it listen there."""
    with socket.socket(family) as trial:
        trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        trial.bind(address)
        trial.listen()


def _bound(family: int, address: tuple[object, ...]) -> socket.socket:
    reserved = socket.socket(family)
    try:
        # On for the bind, to pass over the closed connections of an earlier run; then off, to keep others out.
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reserved.bind(address)
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 0)
    except OSError:
        reserved.close()
        raise
    return reserved


def _bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host
