"""A private RabbitMQ node: loopback only, in a temporary folder, with an epmd of its own."""

import os
import signal
import subprocess
from pathlib import Path

from daemon.demo.child import Child, free_ports, listens
from daemon.demo.packages import UnavailableError, provide
from daemon.demo.server import PrivateServer


def _programs() -> tuple[Path, Path]:
    """The server and epmd: the system's, or those of a conda environment that is named."""
    # The wrapper on PATH switches to the installation's user and folders; these are behind it.
    if named := os.environ.get("TAKTLINE_TEST_RABBITMQ"):
        folder = Path(named).absolute()
        programs = folder / "lib/rabbitmq/sbin/rabbitmq-server", folder / "bin/epmd"
        for program in programs:
            if not program.exists():
                raise UnavailableError(f"TAKTLINE_TEST_RABBITMQ: there is no {program}")
        return programs
    return (
        provide("rabbitmq-server", package="rabbitmq-server", folders=("/usr/lib/rabbitmq/bin",)),
        provide("epmd", package="erlang-base"),
    )


class RabbitNode(PrivateServer):
    def __init__(self, extra_config: str = "") -> None:
        """`extra_config` holds further lines of rabbitmq.conf."""
        self._server, self._epmd_program = _programs()
        self.port, self._epmd_port, self._cluster_port, self._control_port = free_ports(4)
        super().__init__("rabbitmq", signal.SIGTERM)
        self._epmd: Child | None = None
        (self.folder / "enabled_plugins").write_text("[].\n")
        (self.folder / "rabbitmq.conf").write_text(
            f"listeners.tcp.private = 127.0.0.1:{self.port}\n{extra_config}\n"
        )

    @property
    def url(self) -> str:
        return f"amqp://guest:guest@127.0.0.1:{self.port}/%2F"

    def launch(self) -> Child:
        if self._epmd is None:
            self._epmd = self._run(self._epmd_program)
            self._epmd.wait_until(lambda: listens(self._epmd_port))
        return self._run(self._server)

    def answers(self) -> bool:
        return listens(self.port)

    def ctl(self, *arguments: str) -> str:
        """Run rabbitmqctl on this node."""
        command = [str(self._server.with_name("rabbitmqctl")), *arguments]
        result = subprocess.run(
            command, env=self._environment(), cwd=self.folder, capture_output=True, text=True
        )
        if result.returncode:
            raise RuntimeError(f"rabbitmqctl {arguments[0]}: {result.stdout}{result.stderr}")
        return result.stdout

    def close(self) -> None:
        if self._epmd:
            self._epmd.kill()
            self._epmd = None
        super().close()

    def _run(self, program: Path) -> Child:
        log = self.folder / f"{program.name}.log"
        return Child([program], log=log, environment=self._environment())

    def _environment(self) -> dict[str, str]:
        """Built from nothing, so that no setting of a system-wide node reaches this one."""
        folder = self.folder
        return {
            "PATH": os.pathsep.join([str(self._epmd_program.parent), *os.get_exec_path()]),
            "LANG": "C.UTF-8",
            "HOME": str(folder),
            "ERL_EPMD_ADDRESS": "127.0.0.1",
            "ERL_EPMD_PORT": str(self._epmd_port),
            "ERL_FLAGS": "-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}",
            "RABBITMQ_NODENAME": f"taktline-{self.port}@localhost",
            "RABBITMQ_DIST_PORT": str(self._cluster_port),
            "RABBITMQ_CTL_DIST_PORT_MIN": str(self._control_port),
            "RABBITMQ_CTL_DIST_PORT_MAX": str(self._control_port),
            "RABBITMQ_CONF_ENV_FILE": str(folder / "absent.conf"),
            "RABBITMQ_ADVANCED_CONFIG_FILE": str(folder / "advanced.config"),
            "RABBITMQ_CONFIG_FILE": str(folder / "rabbitmq.conf"),
            "RABBITMQ_CONFIG_FILES": str(folder / "conf.d"),
            "RABBITMQ_ENABLED_PLUGINS_FILE": str(folder / "enabled_plugins"),
            "RABBITMQ_MNESIA_BASE": str(folder / "data"),
            "RABBITMQ_LOG_BASE": str(folder),
            "RABBITMQ_LOGS": "-",
            # Unbound schedulers share the cores with the solver.
            "RABBITMQ_SCHEDULER_BIND_TYPE": "u",
            # The start script then becomes the node, so that signals reach the node itself.
            "RABBITMQ_ALLOW_INPUT": "true",
            "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "-noinput",
        }
