"""Which tests are slow. Every other test is in the quick set, so none can fall between the two.

A test is slow if it carries `pytest.mark.slow`, or if its path starts with one of `SLOW` and none of `STILL_QUICK`.
"""

# These start servers, browsers or installers, or try every route or reader.
SLOW = (
    "tests/browser/",
    "tests/deployment/",
    "tests/dtbase/server/",
    "tests/hostile/",
    "tests/test_access.py",
    "tests/test_run.py",
)
STILL_QUICK = (
    "tests/browser/test_risk.py",  # once through the whole chain, with a real server and its workers
    "tests/deployment/test_container_files.py",
    "tests/dtbase/server/test_address.py",
    "tests/dtbase/server/test_watch.py",
    "tests/test_access.py::test_the_table_names_every_route",
)


def lies_in_slow_place(test_id):
    return test_id.startswith(SLOW) and not test_id.startswith(STILL_QUICK)
