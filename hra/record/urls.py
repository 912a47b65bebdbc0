from django.urls import path

from hra.record import views

urlpatterns = [path("project-releases/<int:pk>/adopt/", views.adopt_release, name="adopt-release")]
