import json
import signal
import subprocess

import pytest
from typer.testing import CliRunner

from app.cli import cli
from tests.service.cases import endless_case, tiny_case
from tests.service.harness import command_line, environment, free_port


@pytest.fixture
def saved(tmp_path):
    def save(document, name="case.json"):
        (tmp_path / name).write_text(json.dumps(document))
        return str(tmp_path / name)

    return save


@pytest.fixture(params=["on the spot", "through a server"])
def where(request):
    return [] if request.param == "on the spot" else ["--server", request.getfixturevalue("live").url]


def run(*arguments, **options):
    return CliRunner().invoke(cli, arguments, catch_exceptions=False, **options)


def test_the_exit_status_tells_a_schedule_from_none_and_from_bad_input(saved, where):
    good = run("solve", saved(tiny_case()), *where)
    assert (good.exit_code, "2,800.00" in good.stdout, "bound" in good.stderr) == (0, True, True)
    infeasible = run("solve", saved(tiny_case([400])), *where)
    assert (infeasible.exit_code, "hour 1" in infeasible.stdout) == (1, True)
    bad = run("solve", saved(tiny_case()), "--gap", "2", "--json", *where)
    assert (bad.exit_code, bad.stdout, "gap" in bad.stderr) == (2, "", True)


def test_ctrl_c_prints_the_best_schedule_as_json_alone(saved, where):
    command = command_line("solve", saved(endless_case()), "--json", *where)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=environment(), **pipes) as process:
        next(line for line in process.stderr if line.endswith("%\n"))
        process.send_signal(signal.SIGINT)
        found = json.loads(process.communicate(timeout=120)[0])
    assert (process.returncode, found["outcome"], found["audit"]["passed"]) == (0, "feasible", True)


def test_a_saved_result_can_be_started_from(saved):
    earlier = saved(json.loads(run("solve", saved(tiny_case()), "--json").stdout), "result.json")
    again = run("solve", saved(tiny_case([82, 122])), "--start", earlier, "--json")
    assert json.loads(again.stdout)["objective"] == pytest.approx(2920)
    assert "--start" in run("solve", saved(tiny_case(options={"warm_start": "abc"}))).stderr


@pytest.mark.parametrize(
    ("arguments", "settings", "told"),
    [
        (["solve", "example:nothing"], {}, "v2g-base"),
        (["solve", "no-such-file.json"], {}, "no-such-file.json"),
        (["solve", "example:v2g-base", "--method", "best"], {}, "options.method"),
        (["solve", "example:v2g-base", "--option", "weights.thermel=2"], {}, "did you mean 'thermal'"),
        (["worker"], {"GRIDCOMMIT_BROKER_URL": None}, "GRIDCOMMIT_BROKER_URL"),
        (["migrate"], {"GRIDCOMMIT_DATABASE_URL": "mysql://x"}, "GRIDCOMMIT_DATABASE_URL"),
        (["serve"], {"GRIDCOMMIT_LEASE_S": "soon"}, "GRIDCOMMIT_LEASE_S"),
    ],
)
def test_a_mistake_is_named(arguments, settings, told):
    refused = run(*arguments, env=settings)
    assert (refused.exit_code, told in refused.stderr) == (2, True)


def test_what_cannot_be_reached_is_named_without_its_password():
    nobody = f"127.0.0.1:{free_port()}"
    assert "cannot reach" in run("solve", "example:v2g-base", "--server", nobody).stderr
    failed = run("migrate", env={"GRIDCOMMIT_DATABASE_URL": f"postgresql://me:sesame@{nobody}/db"})
    assert (failed.exit_code, nobody in failed.stderr, "sesame" in failed.stderr) == (1, True, False)
