"""pgmpy's variable elimination, without the bookkeeping that would take most of the time in a large model."""

from typing import Any

from networkx import DiGraph
from pgmpy.factors.discrete import TabularCPD
from pgmpy.inference import VariableElimination
from pgmpy.models import DiscreteBayesianNetwork

from causalmodels.engine._network import Array


def checked_table(variable: int, rows: Array, causes: list[int], sizes: list[int]) -> Any:
    """pgmpy's table from one row for each combination of the causes' states."""
    table = TabularCPD(variable, rows.shape[1], rows.T, causes, sizes)
    if not table.is_valid_cpd():
        raise ValueError(f"The rows of table {variable} do not sum to 1.")
    return table


def joint_distribution(tables: list[Any], variables: list[int], order: Any) -> Array:
    """`tables` are the `checked_table` of each of `variables` and of all that leads to them."""
    network = _Network()
    # These edges have no cycle, and `add_edge` would search for one each time.
    DiGraph.add_edges_from(network, [(cause, table.variable) for table in tables for cause in table.variables[1:]])
    network.by_factor = {table.variable: table for table in tables}
    network.add_nodes_from(network.by_factor)
    network.cpds.extend(tables)
    joint = _Elimination(network).joint(variables, order)
    return joint.values.transpose([joint.variables.index(variable) for variable in variables])


class _Network(DiscreteBayesianNetwork):
    by_factor: dict[int, Any]

    def get_cpds(self, node: Any = None) -> Any:
        return self.cpds if node is None else self.by_factor[node]

    def check_model(self) -> bool:
        """Each table was checked when it was made, and the edges are taken from the tables."""
        return True


class _Bucket(list[Any]):
    """Stands in for a set of tables. To put a table into a set, pgmpy copies it and hashes all its values."""

    add = list.append


class _Elimination(VariableElimination):
    def joint(self, variables: list[int], order: Any) -> Any:
        """Given a list, `query` would check the network again and hand it to a solver without the changes below."""
        if order == "greedy":
            return self.query(variables, elimination_order=order, show_progress=False)
        self._initialize_structures()
        return self._variable_elimination(variables, "marginalize", elimination_order=order, show_progress=False)

    def _get_working_factors(self, evidence: Any) -> dict[int, _Bucket]:
        """The tables that mention each variable. No query here has evidence."""
        return {variable: _Bucket((table, None) for table in tables) for variable, tables in self.factors.items()}

    def _prune_bayesian_model(self, variables: list[int], evidence: Any) -> tuple[Any, Any]:
        """There is nothing to prune."""
        return self.model, evidence
