import pytest
from support import ROOT, small_dataset

from meshrel_cli.commands.main import main


@pytest.mark.parametrize("command", main.commands)
def test_every_command_takes_quiet(run, command):
    assert "-q, --quiet" in run(command, "--help").stdout


@pytest.mark.parametrize(
    "arguments",
    [
        ["score", 401440, 401441],
        ["terms", "Asthma"],
        ["benchmark", "--config", "grid.yaml", "--check"],
        ["import", ROOT / "data" / "asthma.nbib"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_quiet_silences_notes_and_only_for_its_own_run(run, arguments):
    small_dataset()
    quiet, usual = run(*arguments, "--quiet"), run(*arguments)
    assert quiet.stdout == usual.stdout and usual.stderr and not quiet.stderr


def test_quiet_leaves_warnings_and_errors(run):
    stderr = run("score", 401440, 99999999, "-q", code=1).stderr
    assert [line.partition(":")[0] for line in stderr.splitlines()] == ["Warning", "Error"]
