from django.apps import AppConfig


class HraConfig(AppConfig):
    name = "hra"

    def ready(self) -> None:
        from hra.changes import wiring as changes
        from hra.wiring import hfes, phoenix, plants, reports, risk, sacada, sparh

        for part in (hfes, sparh, phoenix, sacada, plants, risk, reports, changes):
            part.connect()
