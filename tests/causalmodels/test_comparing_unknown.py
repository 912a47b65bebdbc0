import pytest


@pytest.mark.parametrize("query", ["old=999999", "old=x", "old=site&new=999999"])
def test_an_unknown_release_is_not_taken_for_the_present(cast, built, pages, query):
    client, address = pages(cast.viewer), f"/models/{built.model.pk}/releases/compare/"
    assert (client.get(address).status_code, client.get(f"{address}?{query}").status_code) == (200, 404)
