"""Direct connections to the servers that DATABASE_URL and REDIS_URL name.

No message repeats a URL or a driver's words: in a mistyped URL, any part may hold a piece of the password.
"""

import re
import ssl
from contextlib import closing
from urllib.parse import parse_qsl, urlencode

import environ
import psycopg2

from dtbase.server import ServerError

CONNECT_SECONDS = 3

_ESCAPING = "Percent-encode any @, /, ?, # or % in the password."
_CAUSES = {
    r"no space left|disk.* full": "its disk is full",
    r"(hostname|address) mismatch|does not match host name": "its certificate is for another host name",
    r"certificate has expired": "its certificate has expired",
    r"certificate verify failed": "its certificate is not signed by an authority that is trusted here",
    r"connection refused|no such file": "nothing is listening at that address",
    r"timeout|timed out|unreachable|no route": "the server does not answer",
    r"translate host name|name or service|name resolution|nodename": "the host name is not known",
    r"password|authentication|role .* does not exist": "the user name or password was refused",
    r"database .* does not exist|db index": "the server has no such database",
    r"pg_hba|permission": "the server does not let this user in from here",
    r"invalid (dsn|connection option|\w+ value)|unexpected keyword": "the URL has an option that is not valid",
    r"\bssl\b|certificate": "the encrypted connection could not be set up",
    r"starting up|shutting down|loading": "the server is starting or stopping",
    r"too many|connection slots|max number": "the server has no free connections",
    r"closed|terminating|reset by peer": "the server closed the connection",
}


def connect_postgres(url: str) -> psycopg2.extensions.connection:
    """Connect outside Django, reading the URL exactly as the settings do."""
    config = environ.Env.db_url_config(url)
    names = {"NAME": "dbname", "USER": "user", "PASSWORD": "password", "HOST": "host", "PORT": "port"}
    parameters = {name: config[key] for key, name in names.items() if config.get(key)}
    return psycopg2.connect(**{"connect_timeout": CONNECT_SECONDS, **parameters, **config.get("OPTIONS", {})})


def check_database_url(url: str) -> None:
    """Refuse a URL that the settings could not read, or that is not for Postgres."""
    try:
        if url.startswith(("postgres://", "postgresql://")) and environ.Env.db_url_config(url).get("NAME"):
            return
    except ValueError:
        pass
    raise ServerError(f"DATABASE_URL must look like postgresql://USER:PASSWORD@HOST:PORT/DATABASE. {_ESCAPING}")


def check_postgres(url: str) -> None:
    """Refuse a database that cannot be reached, or that could not hold every language."""
    try:
        with closing(connect_postgres(url)) as connection:
            encoding = connection.get_parameter_status("server_encoding")
    except (psycopg2.Error, ValueError) as error:
        raise ServerError(f"Cannot use the Postgres server in DATABASE_URL: {explain(error)}.") from None
    if encoding != "UTF8":
        raise ServerError(f"The database in DATABASE_URL has the encoding {encoding}. Create it with UTF8.")


def check_redis(url: str) -> None:
    """Refuse a Redis server that cannot be reached in the way that Celery will reach it."""
    import kombu  # slow to import, and every command imports this module

    malformed = ServerError(f"REDIS_URL must look like redis://:PASSWORD@HOST:PORT/0. {_ESCAPING}")
    if not url.startswith(("redis://", "rediss://", "redis+socket://")):
        raise malformed
    _check_authority(url)
    timeouts = {"socket_connect_timeout": CONNECT_SECONDS, "socket_timeout": CONNECT_SECONDS}
    try:
        with kombu.Connection(verifying(url), transport_options=timeouts) as connection:
            connection.ensure_connection(max_retries=0)
    except (KeyError, TypeError, ValueError):
        raise malformed from None
    except Exception as error:  # kombu passes on the errors of redis, ssl and socket
        raise ServerError(f"Cannot use the Redis server in REDIS_URL: {explain(error)}.") from None


def verifying(redis_url: str) -> str:
    """The same URL, made to check a TLS server's certificate and name unless it says otherwise. kombu would not."""
    if not redis_url.startswith("rediss://"):
        return redis_url
    address, _, query = redis_url.partition("?")
    options = {"ssl_cert_reqs": "required", "ssl_check_hostname": "true", **dict(parse_qsl(query))}
    return f"{address}?{urlencode(options)}"


def _check_authority(redis_url: str) -> None:
    options = dict(parse_qsl(redis_url.partition("?")[2]))
    try:
        if "ssl_ca_certs" in options:
            ssl.create_default_context(cafile=options["ssl_ca_certs"])
    except OSError:
        raise ServerError(
            "The file that ssl_ca_certs names in REDIS_URL is missing, or holds no certificate."
        ) from None


def explain(error: Exception) -> str:
    """The cause of a failed connection, in words of our own."""
    causes = (cause for pattern, cause in _CAUSES.items() if re.search(pattern, str(error), re.IGNORECASE))
    return next(causes, "the server gave an unexpected answer; its log may say why")
