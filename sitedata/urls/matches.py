from django.urls import path

from sitedata.views import accuracy, mentioning, mentions

urlpatterns = [
    path("models/<int:pk>/mentions/", mentions.overview, name="model-mentions"),
    path("models/<int:pk>/mentions/again/", mentions.search_again, name="mine-again"),
    path("models/<int:pk>/records/", mentioning.record_list, name="model-records"),
    path("factors/<int:pk>/keywords/", mentions.keywords, name="factor-keywords"),
    path("factors/<int:pk>/keywords/trial/", mentions.trial, name="keyword-trial"),
    path("factors/<int:pk>/keywords/cautions/", mentions.typed_cautions, name="keyword-cautions"),
    path("factors/<int:pk>/keywords/suggestions/", mentions.suggestions, name="keyword-suggestions"),
    path("factors/<int:pk>/decide/", mentioning.decide_record, name="decide-record"),
    path("factors/<int:pk>/accuracy/", accuracy.accuracy, name="factor-accuracy"),
    path("factors/<int:pk>/sample/", accuracy.sample, name="factor-sample"),
    path("factors/<int:pk>/codes/", accuracy.codes, name="factor-codes"),
]
