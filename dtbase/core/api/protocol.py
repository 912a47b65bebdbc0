"""How the API reads bodies, pages its lists and words its refusals."""

import json
from typing import Any

from django.conf import settings
from django.core.exceptions import (
    NON_FIELD_ERRORS,
    RequestDataTooBig,
    TooManyFieldsSent,
    TooManyFilesSent,
    ValidationError,
)
from django.http import Http404
from rest_framework import exceptions
from rest_framework.pagination import PageNumberPagination
from rest_framework.parsers import JSONParser
from rest_framework.response import Response

from dtbase.core.limits import MEGABYTE
from dtbase.core.problems import InputError
from dtbase.core.writes import Conflict

MAX_DEPTH = 20


class Parser(JSONParser):
    """A body past the size limit does not get here: `dtbase.core.middleware` has refused it."""

    def parse(self, stream: Any, media_type: str | None = None, parser_context: Any = None) -> Any:
        try:
            data = super().parse(stream, media_type, parser_context)
            if _depth(data) <= MAX_DEPTH:
                json.dumps(data, ensure_ascii=False).encode()
                return data
        except UnicodeEncodeError:
            raise exceptions.ParseError("The body holds half a surrogate pair, which is not text.") from None
        except RecursionError:
            pass
        raise exceptions.ParseError(f"The body is nested deeper than the limit of {MAX_DEPTH} levels.")


def _depth(value: Any) -> int:
    if not isinstance(value, dict | list):
        return 0
    return 1 + max(map(_depth, value.values() if isinstance(value, dict) else value), default=0)


class Pagination(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000


def _limit_passed(error: Exception) -> str:
    """Django finds these while it parses a form."""
    if isinstance(error, RequestDataTooBig):
        return f"{settings.DATA_UPLOAD_MAX_MEMORY_SIZE // MEGABYTE} MB, files apart"
    if isinstance(error, TooManyFieldsSent):
        return f"{settings.DATA_UPLOAD_MAX_NUMBER_FIELDS:,} fields"
    if isinstance(error, TooManyFilesSent):
        return f"{settings.DATA_UPLOAD_MAX_NUMBER_FILES:,} files"
    return ""


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    """A stale write is 409 with both values; bad input is 400; all that is missing or hidden is the same 404."""
    from rest_framework.views import exception_handler  # that module imports this one through the settings

    if isinstance(error, Conflict):
        differences = [{"field": each.field, "current": each.old, "yours": each.new} for each in error.differences]
        return Response({"detail": str(error), "version": error.current.version, "differences": differences}, 409)
    if limit := _limit_passed(error):
        return Response({"detail": f"The request has more than the limit of {limit}."}, 413)
    if isinstance(error, InputError):
        problems = [{"place": problem.place, "message": problem.message} for problem in error.problems]
        return Response({"detail": str(error), "problems": problems}, 400)
    if isinstance(error, ValidationError):
        by_field = error.message_dict if hasattr(error, "error_dict") else {NON_FIELD_ERRORS: error.messages}
        error = exceptions.ValidationError(
            {"non_field_errors" if name == NON_FIELD_ERRORS else name: texts for name, texts in by_field.items()}
        )
    if isinstance(error, Http404):
        error = exceptions.NotFound()
    return exception_handler(error, context)
