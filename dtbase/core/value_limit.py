"""Refuses a value that is too large to store, in whichever table, with a message for the person who caused it.

Postgres holds at most 256 MB in one jsonb value, and closes the connection of a statement above 1 GB. The limits on
single inputs do not rule that out, since a result or a review holds a copy of many inputs together.
"""

import json
import re
from collections.abc import Callable
from typing import Any

from django.apps import apps
from django.db import OperationalError
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.postgresql.psycopg_any import Jsonb

from dtbase.core import failures, limits
from dtbase.core.problems import InputError

_WRITE = re.compile(r'(?:INSERT INTO|UPDATE) "(\w+)"')
_LIMIT_EXCEEDED = "54000"


def guard(*, connection: BaseDatabaseWrapper, **sent: Any) -> None:
    """Receives `connection_created`, which is sent again whenever a connection is renewed."""
    if _checking not in connection.execute_wrappers:
        connection.execute_wrappers.insert(0, _checking)


def _checking(execute: Callable[..., Any], sql: Any, params: Any, many: bool, context: Any) -> Any:
    write = isinstance(sql, str) and _WRITE.match(sql)
    if not write or not isinstance(params, list | tuple):
        return execute(sql, params, many, context)
    try:
        return execute(sql, _checked(params, write[1]), many, context)
    except OperationalError as error:  # small numbers take more room in jsonb than in its text
        if failures.code_of(error) == _LIMIT_EXCEEDED and "jsonb" in str(error):
            raise _refusal(write[1]) from None
        raise


def _checked(value: Any, table: str) -> Any:
    """The same value, with its JSON written out, so that this is not done twice."""
    if type(value) in (list, tuple):
        return type(value)(_checked(each, table) for each in value)
    if isinstance(value, Jsonb):
        text = value.dumps(value.adapted)
        if len(text) > limits.STORED_VALUE_BYTES and "\\u" in text:
            text = json.dumps(json.loads(text), ensure_ascii=False)  # as Postgres will hold it, without the escapes
        return Jsonb(_checked(text, table), dumps=str)
    if isinstance(value, str):
        size = len(value) if value.isascii() else len(value.encode(errors="replace"))
        if size > limits.STORED_VALUE_BYTES:
            raise _refusal(table)
    return value


def _refusal(table: str) -> InputError:
    names = {model._meta.db_table: model._meta.verbose_name for model in apps.get_models()}
    return InputError(
        f"The {names.get(table, 'row')} cannot be stored: with all that it holds, it is larger than the limit of "
        f"{limits.STORED_VALUE_BYTES // limits.MEGABYTE} MB. Shorten the longest texts, such as statements and memos, "
        "remove what is not needed, or divide the model."
    )
