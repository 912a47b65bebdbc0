"""A sheet without statements is imported again after a change."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from causalmodels.models import Entry


@pytest.mark.parametrize(
    ("first", "second", "kept"),
    [
        ([0.5], [0.6], [0.5]),
        ([0.5, 0.5], [0.5, 0.6], [0.5, 0.5]),
        ([0.3, 0.5], [0.4, 0.3], [0.3, 0.5]),
        ([0.5], [0.6, 0.5], [0.5, 0.6]),
    ],
)
def test_a_corrected_rating_is_no_further_entry_but_a_further_row_is(cast, api, draft, first, second, kept):
    for strengths in (first, second):
        rows = "".join(f"Rest,Staffing,An example,NRC,2021,1,{strength},1\n" for strength in strengths)
        file = SimpleUploadedFile("sheet.csv", f"Cause,Effect,Title,Authors,Year,M1,M2,M3\n{rows}".encode())
        sent = {"project": cast.project.pk, "into": draft.model.pk, "file": file}
        done = api(cast.analyst).post("/api/v1/models/import/", sent, format="multipart").data
    assert sorted(entry.strength for entry in Entry.objects.filter(link__cause__name="Rest")) == kept
    assert ("edit the entries of Rest → Staffing" in str(done["notes"])) == (kept == first)
