"""The configuration: a TOML file, overridden by the environment."""

from daemon.config.line import LineConfig
from daemon.config.loading import load_config
from daemon.config.model import Config
from daemon.config.reading import FilesConfig
from daemon.config.servers import BrokerConfig, DatabaseConfig, MetricsConfig, TlsConfig

__all__ = [
    "BrokerConfig",
    "Config",
    "DatabaseConfig",
    "FilesConfig",
    "LineConfig",
    "MetricsConfig",
    "TlsConfig",
    "load_config",
]
