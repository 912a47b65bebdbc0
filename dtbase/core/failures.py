"""What an error that stopped a job means: whether to try again, and what to tell the people who wait.

No message repeats the error's own words, which may quote confidential text. Postgres names the cause by a code of five
characters, of which the first two are its class.
"""

import errno

import psycopg2
from django import db

_DISK_FULL = "The server's disk is full. Ask its admin to make room, and then try again."
_NO_MEMORY = "The server has too little memory for this work. Ask its admin, or make the input smaller."
_CAUSES = {  # by a code, or else by its class
    "53100": "The database's disk is full. Ask the server's admin to make room, and then try again.",
    "53200": "The database ran out of memory. Ask the server's admin, or make the input smaller.",
    "53": "The work needs more than the database's settings allow, such as its limit for temporary files.",
    "54": "A value is larger or more complex than the database can hold. Make the input smaller.",
    "57014": "The database cancelled the work, because of its own time limit or at an admin's request.",
    "25006": "The database is read-only. Ask the server's admin, and then try again.",
    "58": "The database could not read or write its files. Ask the server's admin to check its disk.",
}
_LOST = ("08", "57P", "25P03", "25P04")  # the connection failed, or Postgres ended the session
_COLLISIONS = ("40001", "40P01", "55P03")  # a serialization failure, a deadlock, or a lock not granted in time


def is_lost_connection(error: BaseException) -> bool:
    """A connection that breaks or is refused brings no code, since Postgres had no chance to send one."""
    if code := code_of(error):
        return code.startswith(_LOST)
    return type(_original(error)) in (psycopg2.OperationalError, psycopg2.InterfaceError, psycopg2.DatabaseError)


def is_collision(error: BaseException) -> bool:
    """Whether it was only in another transaction's way, so that the same work may well succeed the next time."""
    return code_of(error) in _COLLISIONS


def cause_of(error: BaseException) -> str:
    """The cause in words, if the server has run into a limit. It is empty for what may be a fault of DT-BASE."""
    if isinstance(error, MemoryError):
        return _NO_MEMORY
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return _DISK_FULL
    code = code_of(error)
    return _CAUSES.get(code) or _CAUSES.get(code[:2], "")


def code_of(error: BaseException) -> str:
    return getattr(_original(error), "pgcode", None) or ""


def _original(error: BaseException) -> BaseException | None:
    """Django wraps the driver's errors, except those of COPY."""
    return error.__cause__ if isinstance(error, db.Error) else error
