"""The process of one instrument's driver."""

from daq.services.node import Node
from daq.services.service import Service, run_service
from drivers.registry import make_driver
from drivers.replay.shell import ReplayShell
from drivers.shell import Shell
from drivers.shooting.shell import SourceShell
from drivers.shooting.source import Source


def make_shell(node: Node) -> Service:
    driver = make_driver(node.config, node.name, node.timebase, "the configuration")
    if isinstance(driver, Source):
        return SourceShell(node, driver)
    replayable = node.config.clock.simulated and driver.settings.adc_channels()
    return ReplayShell(node, driver) if replayable else Shell(node, driver)


if __name__ == "__main__":
    run_service(make_shell)
