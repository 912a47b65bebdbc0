"""Commands that work on files start without Django's apps, settings or database."""

import os
import subprocess
import sys

from django.core.management import get_commands, load_command_class

from dtbase.cli import FILE_COMMANDS
from dtbase.core.commands import FileCommand

TREE = """<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
<define-basic-event name="a"><float value="0.5"/></define-basic-event>
<define-basic-event name="b"><float value="0.25"/></define-basic-event></define-fault-tree></opsa-mef>"""
PROGRAM = """
import sys
from importlib import import_module
from dtbase.cli import FILE_COMMANDS, main
main()
for command, app in FILE_COMMANDS.items():
    import_module(f"{app}.management.commands.{command}")
print(sorted({"dtbase.settings", "django.db.models"} & sys.modules.keys()))
"""


def test_every_file_command_is_listed():
    commands = get_commands().items()
    found = {name: app for name, app in commands if isinstance(load_command_class(app, name), FileCommand)}
    assert found == FILE_COMMANDS


def test_they_need_no_settings_and_no_database(tmp_path):
    (tmp_path / "tree.xml").write_text(TREE)
    environment = {key: value for key, value in os.environ.items() if key != "DJANGO_SETTINGS_MODULE"}
    command = [sys.executable, "-c", PROGRAM, "risk", tmp_path / "tree.xml"]
    run = subprocess.run(command, env=environment | {"DATABASE_URL": "?"}, capture_output=True, text=True, check=True)
    assert "0.625" in run.stdout
    assert run.stdout.splitlines()[-1] == "[]"
