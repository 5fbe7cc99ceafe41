from daq.services import supervisor
from tests.tui.test_setup import write
from tui.commands.ship import stop


def test_stop_names_the_reports_that_it_wrote_and_no_others(tmp_path, monkeypatch, capsys):
    reports = tmp_path / "cruise" / "reports"
    reports.mkdir(parents=True)
    (reports / "L1.html").touch()

    def stop_system(_site):
        (reports / "L2_first_12_shots.html").touch()
        return True

    monkeypatch.setattr(supervisor, "stop_system", stop_system)
    stop(write(tmp_path, {"gps": {"driver": "nmea", "port": "none"}}))
    written = [line for line in capsys.readouterr().err.splitlines() if line.startswith("Wrote")]
    assert written == [f"Wrote {reports / 'L2_first_12_shots.html'}"]
