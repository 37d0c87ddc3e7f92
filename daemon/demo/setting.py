"""The demo's folder, broker and service, all gone again afterwards."""

import os
import tomllib
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from daemon.config import BrokerConfig, Config, DatabaseConfig, load_config
from daemon.demo.packages import UnavailableError
from daemon.demo.rabbitmq import RabbitNode
from daemon.demo.services import Service, daemon_over_broker, in_process
from daemon.errors import Fault, InputError

LINE = "vans"
ORDERS = "orders.csv"
CONFIG = "taktline.toml"
_COMPILING = "The first start compiles the solver, which takes a minute or two."


@contextmanager
def example_folder(keep: Path | None) -> Iterator[Path]:
    """A folder with the example's orders and configuration."""
    with ExitStack() as stack:
        folder = keep or Path(stack.enter_context(TemporaryDirectory(prefix="taktline-demo-")))
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if any(folder.iterdir()):
                raise InputError(Fault("--keep", f"{folder} is not empty; name a new folder"))
            for name in (ORDERS, CONFIG):
                (folder / name).write_bytes((files("daemon.demo") / "example" / name).read_bytes())
        except OSError as error:
            raise InputError(Fault("--keep", f"cannot use {folder}: {error.strerror}")) from None
        yield folder.absolute()


def example_config(folder: Path) -> Config:
    """Read without the environment, whose settings belong to a real service."""
    config = Config.model_validate(tomllib.loads((folder / CONFIG).read_text(encoding="utf-8")))
    database = DatabaseConfig.model_validate({"url": f"sqlite:///{folder / 'taktline.db'}"})
    return config.model_copy(update={"database": database})


@contextmanager
def running_service(config: Config, folder: Path, *, use_broker: bool) -> Iterator[Service]:
    with ExitStack() as stack:
        broker = _broker(stack) if use_broker else None
        if broker is None:
            print("Running without a broker: intake, planner and storage in this process.")
            print(_COMPILING)
            yield stack.enter_context(in_process(config, LINE))
        else:
            print(f"Starting the daemon on a new SQLite database.\n{_COMPILING}")
            config = config.model_copy(update={"broker": broker})
            yield stack.enter_context(daemon_over_broker(config, LINE, folder / CONFIG))


def _broker(stack: ExitStack) -> BrokerConfig | None:
    if os.environ.get("TAKTLINE_BROKER__URL"):
        prefix = f"taktline-demo-{uuid.uuid4().hex[:8]}"
        broker = load_config(None).broker.model_copy(update={"prefix": prefix})
        print(f"Using the broker at {broker.safe_url}, under the prefix {prefix}.")
        return broker
    try:
        node = RabbitNode()
        print(f"Starting a private RabbitMQ node on 127.0.0.1:{node.port}.")
        return BrokerConfig.model_validate({"url": stack.enter_context(node).url})
    except UnavailableError as error:
        print(f"No broker is to be had: {error}")
        return None
