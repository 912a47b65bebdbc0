from django.urls import path

from hra.changes import views

urlpatterns = [
    path("projects/<int:pk>/risk/changes/", views.risk_changes, name="changes"),
    path("projects/<int:pk>/risk/over-time/", views.over_time, name="risk-over-time"),
    path("projects/<int:pk>/explain/", views.ask, name="explain"),
    path("models/<int:pk>/changes/", views.model_changes, name="model-changes"),
]
