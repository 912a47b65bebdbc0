import pytest
from django import forms

from causalmodels.forms.structure import FactorForm


class Example(forms.Form):
    state = forms.ChoiceField(choices=[("good", "Good"), ("Bad ones", [("poor", "Poor")])])
    cited = forms.NullBooleanField()


def test_a_value_that_is_no_longer_offered_is_not_replaced_by_the_first():
    assert '<option value="fair" selected>No longer offered' in str(Example(initial={"state": "fair"}))


@pytest.mark.parametrize("state", ["good", "poor", "", None])
def test_any_other_list_is_as_usual(state):
    assert "No longer offered" not in str(Example(initial={"state": state}))


def test_soteria_nodes_that_share_a_name_are_listed_once_under_it():
    choices = FactorForm().fields["soteria"].choices
    assert [node for node, _ in dict(choices)["External environment"]] == list(range(10, 17))
    assert str(choices).count("External environment") == str(choices).count("Safety climate") == 1
