from hra.record.services import adopt
from hra.selectors.releasing import contents_of
from hra.services.reports import release_project
from tests.accepting import accept_all


def objects(cast, built, work, markup, others):
    accept_all(cast)
    adoption = adopt(actor=cast.reviewer, release=others["project-releases"], comment=markup)
    state = contents_of(cast.project).state
    adoptable = release_project(actor=cast.reviewer, project=cast.project, state=state, name=f"{markup} again")
    return {"adoptions": adoption, "adoptable": adoptable, "figures-of-record": cast.project}
