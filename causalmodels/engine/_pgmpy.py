"""pgmpy's variable elimination, without the bookkeeping whose time grows with the square of the factors."""

from typing import Any

from networkx import DiGraph
from pgmpy.inference import VariableElimination
from pgmpy.models import DiscreteBayesianNetwork

from causalmodels.engine._network import Array


def joint_distribution(tables: list[Any], variables: list[int], order: Any) -> Array:
    """`tables` are the TabularCPDs of `variables` and of all that leads to them."""
    network = _Network()
    # These edges have no cycle, and `add_edge` would search for one each time.
    DiGraph.add_edges_from(network, [(cause, table.variable) for table in tables for cause in table.variables[1:]])
    network.by_factor = {table.variable: table for table in tables}
    network.add_nodes_from(network.by_factor)
    network.cpds.extend(tables)
    joint = _Elimination(network).query(variables, elimination_order=order, show_progress=False)
    return joint.values.transpose([joint.variables.index(variable) for variable in variables])


class _Network(DiscreteBayesianNetwork):
    by_factor: dict[int, Any]

    def get_cpds(self, node: Any = None) -> Any:
        return self.cpds if node is None else self.by_factor[node]


class _Elimination(VariableElimination):
    def _prune_bayesian_model(self, variables: list[int], evidence: Any) -> tuple[Any, Any]:
        """There is nothing to prune."""
        return self.model, evidence
