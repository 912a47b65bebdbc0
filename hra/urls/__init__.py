from hra.changes import urls as changes
from hra.record import urls as record
from hra.urls import hfes, phoenix, plants, reports, risk, sacada, sparh

_PARTS = (hfes, sparh, phoenix, sacada, plants, risk, reports, changes, record)

urlpatterns = [route for part in _PARTS for route in part.urlpatterns]
