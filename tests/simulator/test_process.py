import signal
import subprocess
import sys

import pytest

SMALL = "lead_in_s = 5\nwater.depth_m = 500\nhalf_space.velocity_m_s = 2000\nfiring.shots = 1\n"


def launch(*arguments):
    command = [sys.executable, "-P", "-m", "simulator", *map(str, arguments)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(command, text=True, bufsize=1, **pipes)


@pytest.mark.parametrize("ending", ["end of input", "SIGTERM"])
def test_process_obeys_its_input_ignores_ctrl_c_and_cleans_up(tmp_path, ending):
    (tmp_path / "small.toml").write_text(SMALL)
    with launch("--scenario", tmp_path / "small.toml", "--out", tmp_path / "run") as process:
        assert process.stdout.readline() == "ready\n"
        process.send_signal(signal.SIGINT)
        process.stdin.write("warp 9\nspeed 1000\ngo\n")
        assert process.stderr.readline().startswith("warp 9: not a command")
        assert process.stdout.readline() == "finished\n"
        assert len(list((tmp_path / "run/ports").iterdir())) == 5
        process.terminate() if ending == "SIGTERM" else process.stdin.close()
        assert (process.wait(), process.stderr.read()) == (0, "")
    assert not list((tmp_path / "run/ports").iterdir())


@pytest.mark.parametrize("option", ["--scenario", "--replay"])
def test_missing_file_gives_one_plain_line(tmp_path, option):
    with launch(option, tmp_path / "absent.su", "--out", tmp_path) as process:
        output, errors = process.communicate()
    assert (process.returncode, output, errors.count("\n")) == (1, "", 1)
    assert "absent.su" in errors
