def connect() -> None:
    from causalmodels.signals import model_changed
    from dtbase.core import history, jobs
    from dtbase.core.results import catching_up
    from sitedata.models.matches import CodeMap, Decision
    from sitedata.services import _remining, code_maps, decisions
    from sitedata.signals import records_changed

    handlers = "sitedata.services._mining_jobs"
    jobs.register("list-few-records", f"{handlers}.list_records", queue="quick")
    jobs.register("list-records", f"{handlers}.list_records", queue="slow")
    jobs.register("share-mining", f"{handlers}.share_out", queue="quick")
    jobs.register("mine-few-records", f"{handlers}.mine_chunk", queue="quick")
    jobs.register("mine-records", f"{handlers}.mine_chunk", queue="slow")

    history.restorable(Decision, decisions.update_decision, decisions.EDITABLE)
    history.restorable(CodeMap, code_maps.update_code_map, code_maps.EDITABLE)

    catching_up.connect(_remining.catch_up)
    model_changed.connect(_remining.follow_model)
    records_changed.connect(_remining.follow_records)
