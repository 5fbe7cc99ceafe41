"""Commands run in the test's own process, which saves loading the libraries for every call."""

from functools import cache

from typer.testing import CliRunner

from tests.interface.json_keys import checked
from tui.cli import build_app

_app = cache(build_app)


def invoke(*arguments):
    done = CliRunner().invoke(_app(), list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


def json_of(*arguments):
    return checked(arguments, invoke(*arguments, "--json").stdout)
