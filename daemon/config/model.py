"""The whole configuration."""

from typing import Annotated, Self

from pydantic import Field

from daemon import limits
from daemon.config.line import LineConfig
from daemon.config.reading import FilesConfig
from daemon.config.section import Section
from daemon.config.servers import BrokerConfig, DatabaseConfig, MetricsConfig
from daemon.errors import Fault, InputError, unknown
from daemon.validation import LINE_NAME


class Config(Section):
    """Taktline's configuration file."""

    broker: BrokerConfig = Field(default_factory=BrokerConfig)
    database: DatabaseConfig = Field(default_factory=DatabaseConfig)
    metrics: MetricsConfig = Field(default_factory=MetricsConfig)
    files: FilesConfig = Field(default_factory=FilesConfig)
    lines: dict[Annotated[str, Field(pattern=LINE_NAME)], LineConfig] = Field(
        default_factory=dict, max_length=limits.LINES
    )
    """Each line under its name."""

    def require_lines(self) -> Self:
        if not self.lines:
            raise InputError(
                "no line is configured; give --config a file with a [lines.NAME] table"
            )
        return self

    def choose_line(self, name: str | None) -> str:
        """The line that `--line` means. It may be left out where there is only one."""
        self.require_lines()
        if name is None and len(self.lines) > 1:
            raise InputError(Fault("--line", f"choose one of {', '.join(self.lines)}"))
        if name is not None and name not in self.lines:
            raise InputError(Fault("--line", unknown(name, self.lines, "line")))
        return name or next(iter(self.lines))
