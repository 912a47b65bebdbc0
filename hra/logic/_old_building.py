"""Circuits as versions 1 and 2 of the plant calculation built them, for repeating the releases that those made.

Every order of events gives the same probabilities. But the order settles which of several equal cut sets is listed
first, and the size of a diagram settles how many samples are drawn, so a release needs the very same diagrams.
"""

from hra.logic._building import Circuit


class OldCircuit(Circuit):
    """It folds nothing and simplifies nothing."""
