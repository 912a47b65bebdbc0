"""A migrated Postgres cluster, kept between runs: migrating takes longer than most files of tests."""

import fcntl
import hashlib
import shutil

from tests import servers

# All that decides what the migrations make.
SOURCES = ("requirements.txt", "dtbase/settings.py", "dtbase/core/database.py", "dtbase/core/fields.py", "*/fields.py")
SOURCES += ("dtbase/core/migrations/*.py", "*/migrations/*.py")


def copy_migrated_cluster(cache, destination):
    """Fill `destination` with a data folder whose database is migrated. It is made in `cache` if it is not there."""
    kept = cache / sources_digest()
    with (cache / "lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not kept.exists():
            for outdated in cache.glob("*/"):
                shutil.rmtree(outdated)
            migrate(cache / "unfinished")
            (cache / "unfinished").rename(kept)
        shutil.copytree(kept, destination, dirs_exist_ok=True)


def sources_digest():
    digest = hashlib.sha256()
    for pattern in SOURCES:
        for path in sorted(servers.ROOT.glob(pattern)):
            digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def migrate(folder):
    with servers.postgres(folder) as url:
        done = servers.dtbase("migrate", "--skip-checks", env={"DATABASE_URL": url, "DTBASE_DATA": str(folder)})
        assert done.returncode == 0, done.stderr
