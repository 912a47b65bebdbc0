"""The versions of this app's calculation. `dtbase.core.calculations` says how to add one. Imports no Django."""

from causalmodels.calculations import NETWORK
from dtbase.core.calculations import Calculation

# From the counts of records to the site-updated network and target: `sitedata.updating`.
SITE_UPDATE = Calculation("site-update", uses=(NETWORK,))
