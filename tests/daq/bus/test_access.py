"""Who may do what on the bus, against a real broker and logbook."""

import contextlib
import stat

import msgspec
import pytest
import zmq

from daq.bus.client import Subscriber, ask
from daq.bus.keys import make_keys
from daq.bus.requests import AddNote, Hello, ReadLog
from daq.bus.sockets import MESSAGE_BYTES, Endpoint, Route
from daq.config import Config, NetworkSettings, RecordingSettings
from daq.errors import NoAnswerError, RefusedError
from daq.messages import Health, Message, Note, Sentence, encode
from daq.services.plan import Plan, ServicePlan, Stage
from daq.site import Site
from tests.system.cable import free_ports
from tests.waiting import wait_for
from tui.system.launch import start_supervisor

SERVICES = (
    ServicePlan("bus", "daq.bus.broker", Stage.BUS),
    ServicePlan("logbook", "daq.services.logbook", Stage.INSTRUMENTS),
)


@contextlib.contextmanager
def running(directory, keys):
    config = Config(
        recording=RecordingSettings(directory=str(directory)),
        instruments={"gps": {"computer": "bridge"}, "adc": {}},
        network=NetworkSettings(address="127.0.0.1", port=free_ports(), keys=keys and str(keys)),
    )
    with start_supervisor(Plan(config, None, SERVICES), tied=True) as supervisor:
        try:
            wait_for(lambda: answers(Route(Site(config), ("watcher",)), ReadLog()))
            yield Site(config)
        finally:
            supervisor.terminate()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    directory = tmp_path_factory.mktemp("bus")
    make_keys(directory / "keys")
    with running(directory / "cruise", directory / "keys") as site:
        yield site


def answers(route, request):
    with contextlib.suppress(RefusedError):
        return ask(route, "logbook", request, timeout_s=2)


def dropped(site):
    with contextlib.closing(Subscriber(Route(site), ["bus"])) as subscriber:
        beats = wait_for(lambda: [m for m in subscriber.receive(1) if isinstance(m.body, Health)])
    return int(beats[-1].body.detail.split()[0])


def with_keys(site, directory):
    network = msgspec.structs.replace(site.config.network, keys=directory and str(directory))
    return Site(msgspec.structs.replace(site.config, network=network))


def test_only_the_operators_key_commands(site):
    ask(Route(site, ("operator",)), "logbook", AddNote("by the operator"))
    for role in ("watcher", "driver"):
        with pytest.raises(RefusedError, match="may watch, but not command"):
            ask(Route(site, (role,)), "logbook", AddNote(f"by a {role}"))
    log = ask(Route(site, ("watcher",)), "logbook", ReadLog())
    assert b"by the operator" in log
    assert b"by a " not in log


def test_unknown_key_or_none_gets_nothing(site, tmp_path):
    make_keys(tmp_path)
    # A stranger may well know the ship's public key.
    ours = site.config.directory.parent / "keys"
    (tmp_path / "ship.key").write_bytes((ours / "ship.key").read_bytes())
    for keys in (tmp_path, None):
        with pytest.raises(NoAnswerError):
            ask(Route(with_keys(site, keys), ("operator",)), "logbook", ReadLog(), timeout_s=1)


def test_remote_keys_publish_only_as_remote_instruments(site):
    before = dropped(site)
    with contextlib.ExitStack() as stack:
        subscriber = stack.enter_context(
            contextlib.closing(Subscriber(Route(site), ["gps", "adc", "bus"]))
        )
        wait_for(lambda: subscriber.receive(1))
        for role, stream in [("watcher", "gps"), ("driver", "adc"), ("driver", "gps")]:
            outlet = stack.enter_context(Route(site, (role,)).connect(zmq.PUSH, Endpoint.PUBLISH))
            outlet.send(encode(Message(stream, 1, 1, 0, 0, Sentence(role))))
        impostor = stack.enter_context(
            Route(site, ("watcher",)).connect(zmq.DEALER, Endpoint.REQUEST)
        )
        impostor.send(encode(Hello("logbook")))
        wait_for(lambda: dropped(site) == before + 3)
        heard = wait_for(lambda: [m for m in subscriber.receive(1) if m.stream != "bus"])
    assert [(message.stream, message.body.text) for message in heard] == [("gps", "driver")]


def test_malformed_and_oversized_messages_are_counted_and_dropped(site):
    before = dropped(site)
    half_a_scan = {"type": "Samples", "segment": 1, "first_sample": 0, "sample_rate_hz": 1.0}
    half_a_scan |= {"columns": 2, "dtype": "<i2", "data": b"12"}
    bad = [
        [b""],
        [b"\x80\x04pickle"],
        [b"\x91" * 100_000],
        [b"two", b"frames"],
        [encode(["adc", 1, 1, 0, 0, half_a_scan])],
        [encode(Message("adc", 1, 1, 0, 0, Note("x" * MESSAGE_BYTES)))],
    ]
    route = Route(site)
    with (
        route.connect(zmq.PUSH, Endpoint.PUBLISH) as outlet,
        route.connect(zmq.DEALER, Endpoint.REQUEST) as asker,
    ):
        for frames in bad:
            outlet.send_multipart(frames)
            asker.send_multipart(frames)
        wait_for(lambda: dropped(site) == before + 2 * len(bad))
    assert answers(route, ReadLog())


def test_local_sockets_and_secret_keys_are_closed_to_other_users(site):
    secrets = list((site.config.directory.parent / "keys").rglob("*.key_secret"))
    assert len(secrets) == 4
    assert all(stat.S_IMODE(p.stat().st_mode) & 0o77 == 0 for p in [site.runtime.parent, *secrets])


def test_loopback_without_keys_can_watch_but_not_command(tmp_path):
    with running(tmp_path, None) as site, pytest.raises(RefusedError, match="not command"):
        ask(Route(site, ("operator",)), "logbook", AddNote("another user"))


def test_listening_beyond_loopback_without_keys_is_refused(tmp_path, timebreak):
    assert timebreak("init", tmp_path / "ship.toml").returncode == 0
    with (tmp_path / "ship.toml").open("a") as file:
        file.write('[network]\naddress = "0.0.0.0"\n')
    assert "timebreak keys" in timebreak.error("run", tmp_path / "ship.toml", "--headless")
    assert not (tmp_path / "cruise").exists()
