from causalmodels.signals import demo_created
from dtbase.core import history, review
from hra.demo.hfes import add_feed_and_bleed
from hra.models.hfes import DataFile, Hfe
from hra.selectors.hfes import in_words
from hra.services import files, hfes


def connect() -> None:
    review.register(Hfe, check=hfes.check, problem=hfes.problem, describe=in_words, changed=hfes.changed)
    history.restorable(DataFile, files.update_file, files.EDITABLE)
    demo_created.connect(add_feed_and_bleed)
