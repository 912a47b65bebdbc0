"""The versions of this app's calculations. `dtbase.core.calculations` says how to add one. Imports no Django."""

from causalmodels.calculations import NETWORK
from dtbase.core.calculations import Calculation

# What a study comes to by its method: SPAR-H, Phoenix or SACADA.
HEP = Calculation(
    "hep",
    corrections=(
        "SACADA data files were read in a way that has since been corrected. Counts or a rating in cells merged over "
        "several rows were added once for each row, and states that differ only in punctuation, such as “High.” and "
        "“High”, were kept apart. Studies by other methods, or on files with neither, are not affected.",
    ),
)

# Reading a plant model's files, and building and evaluating its diagrams: `hra.logic`.
PLANT = Calculation(
    "plant",
    corrections=(
        "Event trees were solved by a calculation that has since been corrected in two ways. A sequence that links to "
        "another event tree was left out of its end state, which made that end state too low. And paths that overlap "
        "were added if they collect different expressions, which made a sequence or end state too high. Top gates "
        "are not affected, nor are event trees that have neither links nor collected expressions. Decision diagrams "
        "are also simplified before they are built. That changes no exact value, but equal cut sets may be listed in "
        "another order, and a large model may get more samples.",
    ),
)

# The tied HEPs and the plant's figures: `hra.joint.risk`.
RISK = Calculation("risk", uses=(NETWORK, HEP, PLANT))

# The importance measures and cut sets of the risk: `hra.joint.importance`.
RANKING = Calculation(
    "ranking",
    corrections=(
        "The PSFs were ranked by a rule that has since been corrected. In a SPAR-H task with both diagnosis and "
        "action, it took as best only a level that both parts have, so never diagnostic procedures or an obvious "
        "diagnosis. For such a task it understates what Procedures and Complexity would remove, and can show a "
        "negative amount; their Fussell-Vesely, Birnbaum and rank follow from that. The risk itself and the other "
        "rankings are not affected.",
    ),
    uses=(RISK,),
)
