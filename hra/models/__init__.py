"""Import a table from its own module."""

from hra.changes import models as changes
from hra.models import hfes, plants, reports, risk

__all__ = ["changes", "hfes", "plants", "reports", "risk"]
