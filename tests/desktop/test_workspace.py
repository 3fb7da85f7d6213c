from transit_equilibrium.desktop.forms import Form
from transit_equilibrium.settings.model import ModelSettings


def test_a_failed_command_is_told(workspace, wait_until, tmp_path):
    Form(ModelSettings)
    workspace.run("Reading", ["study", tmp_path / "absent.toml"], print)
    wait_until(lambda: not workspace.busy)
    assert "absent.toml" in workspace.failures[0]
