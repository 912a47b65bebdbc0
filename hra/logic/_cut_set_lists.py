"""Makes a plant model from lists of cut sets and their events' probabilities, checked against the stated values."""

import math
import re

from dtbase.core.problems import InputError, quoted
from dtbase.core.wording import counted
from hra.logic import limits
from hra.logic._cut_set_columns import tables_in
from hra.logic._cut_set_rows import Facts, ListedSet, Literal, Number, Rows
from hra.logic._files import Files, some
from hra.logic._scope import each_of
from hra.logic._sequences import ASSUMED_END_STATE, Listed, Start, Step, with_sequences
from hra.logic.formulas import Formula, Gate
from hra.logic.model import BasicEvent, Expression, Operation, PlantModel

_LIKE_AN_INITIATOR = re.compile(r"%|(IE|IEFT|INIT)[-_]|.*[-_]IE$")
_HOW_TO_MARK = "Name it in a column “Initiator”, or give it the “Type” “initiator” in a table of events."
_SLACK = 1e-4  # for tools that calculate in single precision
_ALL = "Cut sets"


def read_cut_set_lists(files: Files) -> PlantModel:
    facts, warnings = Facts(), list[str]()
    tables = [Rows(found, facts, warnings) for found in tables_in(files, warnings)]
    lists = {table: table.cut_sets() for table in tables if table.holds_cut_sets}
    if not lists:
        raise InputError(
            "There are events with their probabilities, but no cut sets. A table of those has a column “Cut set”, or"
            " “Event 1”, “Event 2” and so on, or a column “#” that numbers the cut sets beside “Event”.",
            files[0][0],
        )
    if sum(map(len, lists.values())) > limits.LISTED_CUT_SETS:
        raise InputError(f"There are more than the limit of {limits.LISTED_CUT_SETS:,} cut sets.")
    return _Lists(lists, facts, warnings).model()


class _Rounding:
    """By how much a written number may be off. A spreadsheet drops the zeros at a number's end, so a short one counts
    as having as many digits as the longest of its kind, up to three, and at least two.
    """

    def __init__(self, numbers: list[Number]) -> None:
        self._fewest = min(3, max([2, *(each.digits for each in numbers)]))

    def of(self, number: Number) -> float:
        if number.value < 1e-300:
            return 0.0
        return 0.5 * 10.0 ** (math.floor(math.log10(number.value)) + 1 - max(number.digits, self._fewest))


class _Lists:
    def __init__(self, lists: dict[Rows, list[ListedSet]], facts: Facts, warnings: list[str]) -> None:
        self._lists, self._facts, self._warnings = lists, facts, warnings
        self._every = [each for listed in lists.values() for each in listed]
        self._values: dict[str, float] = {}
        self._errors: dict[str, float] = {}  # that rounding may have put into each value
        self._lowest = 1.0  # of the cut sets' values, apart from 0

    def model(self) -> PlantModel:
        self._find_initiators()
        self._find_values()
        for table, listed in self._lists.items():
            self._check_values(table, listed)
        count = counted(len(self._every), "cut set")
        self._warnings.insert(
            0,
            f"This model is a list of {count}, so it cannot show what its cutoff dropped. If an HEP rises above the"
            " value with which the list was made, cut sets that then matter may be missing, and the risk is too low.",
        )
        return self._assembled()

    def _find_initiators(self) -> None:
        """Takes each cut set's initiating event out of its events. Either all cut sets have one, or none."""
        marked = self._facts.initiators | {each.initiator for each in self._every} - {""}
        by_name = not marked
        if by_name:
            marked = {key for key in self._facts.names if _LIKE_AN_INITIATOR.match(key)}
            if any(marked.isdisjoint(event.key for event in each.events) for each in self._every):
                self._warnings.append(
                    "No initiating event is marked, and not every cut set has one by its name, so all values are taken"
                    f" as probabilities. Is one a frequency? {_HOW_TO_MARK}"
                )
                return

        def find(pair: tuple[Rows, ListedSet]) -> None:
            table, listed = pair
            found = [event.key for event in listed.events if event.key in marked and not event.complemented]
            found = list(dict.fromkeys([listed.initiator, *found] if listed.initiator else found))
            if not found or (len(found) > 1 and not by_name):
                fault = (
                    f"the initiating events {some(found)}" if found else "no initiating event, while others have one"
                )
                raise InputError(f"This cut set has {fault}.", f"{table.place}, row {listed.row}")
            listed.initiator = found[0]
            listed.events = [event for event in listed.events if event != (found[0], False)]

        each_of(((table, each) for table, listed in self._lists.items() for each in listed), find)
        if by_name:
            names = dict.fromkeys(self._facts.names[each.initiator] for each in self._every)
            self._warnings.append(f"These are taken as initiating events, per year, by their names: {some(names)}.")

    def _find_values(self) -> None:
        facts = self._facts
        rounding = _Rounding([number for known in facts.values.values() for number in known])
        chances = dict.fromkeys(event.key for each in self._every for event in each.events)
        used = chances | {each.initiator: None for each in self._every if each.initiator}
        if lacking := [key for key in used if (key, False) not in facts.values and (key, True) not in facts.values]:
            raise InputError(
                f"These events have no probability: {some(facts.names[key] for key in lacking)}. Give them in a"
                " second sheet or file, with the columns “Event” and “Probability”.",
                next(iter(self._lists)).place,
            )

        def find(key: str) -> None:
            stated = []  # each as (its possible error, the event's value, its place)
            for complemented in (False, True):
                for number, place in facts.values.get(Literal(key, complemented), {}).items():
                    if number.value > 1 and (complemented or key in chances):
                        message = (
                            f"The probability of {quoted(facts.names[key])} is {number.value:G}, which is above 1."
                        )
                        raise InputError(f"{message} Is it an initiating event? {_HOW_TO_MARK}", place)
                    value = 1 - number.value if complemented else number.value
                    stated.append((rounding.of(number), value, place))
            error, value, first = min(stated, key=lambda each: each[0])
            for other_error, other, place in stated:
                if abs(other - value) > error + other_error + _SLACK * value:
                    message = (
                        f"This gives {quoted(facts.names[key])} the value {other:G}, but it is {value:G} in {first}."
                    )
                    raise InputError(message, place)
            self._values[key], self._errors[key] = value, error

        each_of(used, find)

    def _check_values(self, table: Rows, listed: list[ListedSet]) -> None:
        """A stated value that is not the product of the events shows that an event or a column was misread."""
        rounding = _Rounding([each.stated for each in listed if each.stated])
        products: list[float] = []

        def check(cut_set: ListedSet) -> None:
            product = low = high = 1.0
            initiator = [Literal(cut_set.initiator, False)] if cut_set.initiator else []
            for key, complemented in (*initiator, *dict.fromkeys(cut_set.events)):
                value, error = 1 - self._values[key] if complemented else self._values[key], self._errors[key]
                product, low, high = product * value, low * max(value - error, 0), high * (value + error)
            products.append(product)
            if (stated := cut_set.stated) is None:
                return
            error = rounding.of(stated) + _SLACK * stated.value
            if not low - error <= stated.value <= high + error:
                raise InputError(
                    f"This cut set's value is given as {stated.value:G}, but its events multiply to {product:G}. Is an"
                    " event missing, or are the probabilities from another version of the model?",
                    f"{table.place}, row {cut_set.row}",
                )

        each_of(listed, check)
        self._lowest = min([self._lowest, *filter(None, products)])
        if unchecked := sum(each.stated is None for each in listed):
            self._warnings.append(
                f"{table.place}: {unchecked:,} of its {len(listed):,} cut sets state no value, so they could not be"
                " checked against their events."
            )
        if table.total:
            total, added = table.total.value, math.fsum(products)
            bound = 1 - math.prod(1 - min(each, 1) for each in products) if added > 1e-3 else added
            margin = rounding.of(table.total) + 0.02 * total
            if added < total - margin or bound > total + margin + 0.1 * total:
                self._warnings.append(
                    f"{table.place}: It states a total of {total:.4G}, but its cut sets add up to {added:.4G}."
                    + " So it seems to list only some of them, and the figures here are too low." * (added < total)
                )

    def _expression(self, key: str) -> Expression:
        value, factor = self._values[key], self._facts.error_factors.get(key)
        return Operation("lognormal-deviate", (value, factor, 0.95)) if factor and value else value

    def _sequences(self) -> dict[tuple[str, str, str], dict[tuple[Literal, ...], None]]:
        """The cut sets of each initiating event, sequence and end state."""
        several = len(self._lists) > 1
        titles = [table.title for table in self._lists]
        found: dict[tuple[str, str, str], dict[tuple[Literal, ...], None]] = {}
        assumed: dict[str, None] = {}
        for table, listed in self._lists.items():
            title = table.title if titles.count(table.title) == 1 else table.place
            repeated = []
            for each in listed:
                if not (state := each.end_state):
                    assumed[state := title if several else ASSUMED_END_STATE] = None
                known = found.setdefault((each.initiator, each.sequence, state), {})
                if (events := tuple(sorted(set(each.events)))) in known:
                    repeated.append(each.row)
                known[events] = None
            if repeated:
                self._warnings.append(
                    f"{table.place}: {counted(len(repeated), 'cut set')}, the first in row {repeated[0]}, stood in the"
                    " same sequence before. Each counts once."
                )
        if assumed and several:
            self._warnings.append(
                f"Each table is taken as an end state of its own, and none is added: {some(assumed)}."
            )
        elif assumed and self._every[0].initiator:
            self._warnings.append(f"Cut sets that name no end state are assumed to end in “{ASSUMED_END_STATE}”.")
        return found

    def _assembled(self) -> PlantModel:
        names, found = self._facts.names, self._sequences()
        used = dict.fromkeys(event for each in self._every for event in each.events)
        formulas: dict[Literal, Formula] = {
            event: Gate("not", (names[event.key],)) if event.complemented else names[event.key] for event in used
        }
        states_of: dict[str, set[str]] = {}
        for _, sequence, state in found:
            states_of.setdefault(sequence, set()).add(state)
        gates: dict[str, Formula] = {}
        starts: dict[str, list[Listed]] = {}
        end_states: dict[str, dict[str, None]] = {}
        tops: dict[str, list[Formula]] = {}
        for (initiator, sequence, state), cut_sets in found.items():
            terms = [Gate("and", tuple([formulas[each] for each in events])) if events else True for events in cut_sets]
            has_one_state = len(states_of[sequence]) == 1
            if not initiator:
                is_assumed = state == ASSUMED_END_STATE and not self._every[0].end_state
                tops.setdefault(_ALL if is_assumed else f"{_ALL} of {state}", []).extend(terms)
                continue
            name = (sequence or _ALL) if has_one_state else f"{sequence or _ALL} ({state})"
            gate = f"{names[initiator]}: {name}"
            gates[gate] = Gate("or", tuple(terms))
            starts.setdefault(initiator, []).append(Listed(name, (Step(name, gate, False),)))
            end_states.setdefault(state, {})[name] = None
        gates |= {top: Gate("or", tuple(terms)) for top, terms in tops.items()}
        if len(gates) < len(found) and not tops:
            raise InputError("Two sequences would have one name. Rename a sequence or an end state.")
        if clash := [gate for gate in gates if gate.upper() in self._values]:
            raise InputError(f"An event cannot have the name {quoted(clash[0])}, which stands for the list itself.")
        model = PlantModel(
            gates=gates,
            houses={},
            basic_events={names[key]: BasicEvent(self._expression(key)) for key, _ in used},
            fault_trees={top: (top,) for top in tops},
            end_states={state: tuple(sequences) for state, sequences in end_states.items()},
            labels={("event", names[key]): label for key, label in self._facts.labels.items()},
            format="cut-sets",
            cutoff=float(f"1e{math.floor(math.log10(0.99 * max(self._lowest, 1e-99)))}"),  # so that all are kept
            warnings=tuple(self._warnings),
        )
        return with_sequences(
            model, [Start(names[key], names[key], self._expression(key), listed) for key, listed in starts.items()]
        )
