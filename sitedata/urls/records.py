from django.urls import path

from sitedata.views import records, uploads

urlpatterns = [
    path("projects/<int:pk>/sources/", records.sources, name="sources"),
    path("projects/<int:pk>/narrative-readers/", records.readers, name="narrative-readers"),
    path("members/<int:pk>/allow-narratives/", records.grant, name="grant-narratives"),
    path("narrative-grants/<int:pk>/revoke/", records.revoke, name="revoke-narratives"),
    path("sources/<int:pk>/", records.source_page, name="source"),
    path("sources/<int:pk>/edit/", records.edit_source, name="edit-source"),
    path("sources/<int:pk>/remove/", records.remove_source, name="remove-source"),
    path("sources/<int:pk>/records/", records.record_list, name="source-records"),
    path("records/<int:pk>/", records.record_page, name="record"),
    path("record-uploads/<int:pk>/", uploads.report, name="record-upload"),
    path("record-uploads/<int:pk>/columns/", uploads.columns, name="record-upload-columns"),
    path("record-uploads/<int:pk>/rejected/", uploads.rejected, name="record-upload-rejected"),
    path("record-uploads/<int:pk>/withdraw/", uploads.withdraw, name="withdraw-upload"),
    path("record-uploads/<int:pk>/reinstate/", uploads.reinstate, name="reinstate-upload"),
    path("record-uploads/<int:pk>/erase/", uploads.erase, name="erase-upload"),
    path("record-uploads/<int:pk>/discard/", uploads.discard, name="discard-upload"),
]
