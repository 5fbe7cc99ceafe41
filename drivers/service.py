"""The process of one instrument's driver."""

from daq.services.node import Node
from daq.services.service import Service, run_service
from drivers.registry import make_driver
from drivers.shell import Shell
from drivers.shooting.shell import SourceShell
from drivers.shooting.source import Source


def make_shell(node: Node) -> Service:
    driver = make_driver(node.config, node.name, node.timebase, "the configuration")
    return SourceShell(node, driver) if isinstance(driver, Source) else Shell(node, driver)


if __name__ == "__main__":
    run_service(make_shell)
