"""The versions of this app's calculation. `dtbase.core.calculations` says how to add one. Imports no Django."""

from dtbase.core.calculations import Calculation

# All that `causalmodels.engine` makes of a model: probabilities, importance, uncertainty and sensitivity.
NETWORK = Calculation("network")
