from dtbase.core import jobs


def connect() -> None:
    jobs.register("report", "hra.report_computing.make_report", queue="slow", title="a report")
