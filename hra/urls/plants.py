from django.urls import path

from hra.views import plant_figures, plant_logic, plants

urlpatterns = [
    path("projects/<int:pk>/plant/", plants.project_plant, name="plant"),
    path("projects/<int:pk>/plant/upload/", plants.upload, name="upload-plant"),
    path("plants/<int:pk>/", plants.version, name="plant-version"),
    path("plants/<int:pk>/edit/", plants.details, name="edit-plant"),
    path("plants/<int:pk>/remove/", plants.remove, name="remove-plant"),
    path("plants/<int:pk>/cancel/", plants.cancel, name="cancel-plant"),
    path("plants/<int:pk>/solve/", plants.solve, name="solve-plant"),
    path("plants/<int:pk>/measure/", plants.measure, name="plant-measure"),
    path("plants/<int:pk>/end-state/", plants.end_state, name="plant-end-state"),
    path("plants/<int:pk>/file/", plants.file, name="plant-file"),
    path("plants/<int:pk>/figures/", plant_figures.figures, name="plant-figures"),
    path("plants/<int:pk>/figure/", plant_figures.figure, name="plant-figure"),
    path("plants/<int:pk>/cut-sets/", plant_figures.cut_sets, name="plant-cut-sets"),
    path("plants/<int:pk>/trees/", plant_logic.trees, name="plant-trees"),
    path("plants/<int:pk>/gate/", plant_logic.gate, name="plant-gate"),
    path("plants/<int:pk>/event-tree/", plant_logic.event_tree, name="plant-event-tree"),
    path("plants/<int:pk>/events/", plant_logic.events, name="plant-events"),
    path("plants/<int:pk>/event/", plant_logic.event, name="plant-event"),
]
