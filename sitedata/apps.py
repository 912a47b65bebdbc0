from django.apps import AppConfig


class SiteDataConfig(AppConfig):
    name = "sitedata"

    def ready(self) -> None:
        from sitedata.wiring import matches, navigation, records, results

        for part in (records, matches, results, navigation):
            part.connect()
