from django.apps import AppConfig


class HraConfig(AppConfig):
    name = "hra"

    def ready(self) -> None:
        from hra.changes import wiring as changes
        from hra.record import wiring as record
        from hra.wiring import hfes, navigation, phoenix, plants, reports, risk, sacada, sparh

        for part in (hfes, sparh, phoenix, sacada, plants, risk, reports, changes, record, navigation):
            part.connect()
