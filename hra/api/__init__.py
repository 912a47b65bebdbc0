from rest_framework.routers import BaseRouter

from hra.api import hfes, phoenix, plants, reports, risk, sacada, sparh
from hra.changes import api as changes


def register(router: BaseRouter) -> None:
    for part in (hfes, sparh, phoenix, sacada, plants, risk, reports, changes):
        part.register(router)
