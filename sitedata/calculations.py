"""The versions of this app's calculations. `dtbase.core.calculations` says how to add one. Imports no Django."""

from causalmodels.calculations import NETWORK
from dtbase.core.calculations import Calculation

# From keywords to the records that mention them: `sitedata.mining`. Stored hits are named by its version, so every
# change to what a rule finds needs a sentence here. A release holds counts and no records, so no old way is kept.
MINING = Calculation(
    "mining",
    corrections=(
        "Keywords were matched by a rule that has since been corrected. It took -ator and -able for word endings, "
        "so that “operator” also found “operation” and “operability”. The counts of such keywords were too high. "
        "It also searched HTML and written-out line breaks in a narrative as if they were text, which missed some "
        "phrases and found words inside tags.",
    ),
)

# From the counts of records to the site-updated network and target: `sitedata.updating`.
SITE_UPDATE = Calculation("site-update", uses=(NETWORK, MINING))
