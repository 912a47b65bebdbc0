"""Import a table from its own module."""

from hra.changes import models as changes
from hra.models import hfes, plants, reports, risk
from hra.record import models as record

__all__ = ["changes", "hfes", "plants", "record", "reports", "risk"]
