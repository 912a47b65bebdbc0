"""What pages need of a result's inputs: the factors' states, and enough for each factor's table. Imports no Django.

The inputs themselves are nearly all evidence, and far slower to read.
"""

from collections import defaultdict
from typing import Any

from causalmodels.engine.point import link_rows
from causalmodels.exchange.modelfile import from_document, to_document
from causalmodels.spec import DEFAULT_STATES, Evidence, FactorSpec, LinkSpec, ModelSpec

Json = dict[str, Any]


def outline_document(spec: ModelSpec) -> Json:
    """A model file without texts, in which each link has only the parameters that its evidence comes to."""
    factors = {
        each.name: FactorSpec(each.name, each.states, each.prior, each.leak, each.table, site=each.site)
        for each in spec.factors
    }
    links = []
    for link in spec.links:
        rows = link_rows(link, factors[link.cause], factors[link.effect], spec.aggregation)
        links.append(LinkSpec(link.cause, link.effect, Evidence(parameters=rows or None)))
    return to_document(ModelSpec(spec.name, tuple(factors.values()), tuple(links)))


class Outline:
    """An `outline_document`, of which only the part asked for is parsed."""

    def __init__(self, document: Json) -> None:
        self._document = document
        self._factors: dict[str, Json] = {factor["name"]: factor for factor in document["factors"]}
        self._links: dict[str, list[Json]] = defaultdict(list)
        for link in document["links"]:
            self._links[link["effect"]].append(link)

    @property
    def states(self) -> dict[str, tuple[str, ...]]:
        """By factor, both in the model's order."""
        return {name: tuple(factor.get("states", DEFAULT_STATES)) for name, factor in self._factors.items()}

    def around(self, name: str) -> ModelSpec:
        """The factor, the links into it, and the factors that those or its site counts name."""
        links = self._links.get(name, [])
        counted = self._factors[name].get("site", {}).get("rows", ())
        names = [name, *(link["cause"] for link in links), *(cause for row in counted for cause in row["poor_causes"])]
        factors = [self._factors[each] for each in dict.fromkeys(names)]
        return from_document({**self._document, "factors": factors, "links": links})
