"""A private PostgreSQL cluster, and throwaway databases on any server."""

import os
import pwd
import signal
import subprocess
import uuid
from contextlib import contextmanager

import psycopg
from sqlalchemy import make_url

from daemon.demo.child import Child, free_ports
from daemon.demo.packages import UnavailableError, provide
from daemon.demo.server import PrivateServer


class PostgresCluster(PrivateServer):
    def __init__(self, extra_config="", standby_of=None):
        initdb = provide("initdb", package="postgresql", folders=("/usr/lib/postgresql/*/bin",))
        self.programs = initdb.resolve().parent
        (self.port,) = free_ports(1)
        super().__init__("postgres", signal.SIGINT)
        # PostgreSQL refuses to run as root.
        self._user = pwd.getpwnam("nobody").pw_uid if os.geteuid() == 0 else None
        if self._user is not None:
            os.chown(self.folder, self._user, -1)
        options = "--auth=trust --username=postgres --encoding=UTF8 --locale=C --no-sync data"
        program = initdb
        if standby_of:
            program = self.programs / "pg_basebackup"
            options = f"-h 127.0.0.1 -p {standby_of.port} -U postgres -R -c fast --no-sync -D data"
        result = subprocess.run(
            [program, *options.split()],
            cwd=self.folder,
            user=self._user,
            capture_output=True,
            text=True,
        )
        if result.returncode:
            raise UnavailableError(f"{program.name} failed: {result.stderr}")
        with (self.folder / "data" / "postgresql.conf").open("a") as config:
            config.write(
                f"port = {self.port}\nlisten_addresses = '127.0.0.1'\n"
                f"unix_socket_directories = ''\n{extra_config}\n"
            )

    @property
    def url(self):
        return f"postgresql+psycopg://postgres@127.0.0.1:{self.port}/postgres"

    def launch(self):
        return Child(
            [self.programs / "postgres", "-D", "data"],
            log=self.folder / "postgres.log",
            environment={"LANG": "C"},
            # A crash as PostgreSQL sees it, but one that frees its shared memory.
            fatal=signal.SIGQUIT,
            user=self._user,
        )

    def become_standby_of(self, primary):
        """It has to be stopped, and `primary` promoted after that."""
        (self.folder / "data" / "standby.signal").touch()
        with (self.folder / "data" / "postgresql.auto.conf").open("a") as config:
            config.write(f"primary_conninfo = 'host=127.0.0.1 port={primary.port} user=postgres'\n")

    def sql(self, *statements):
        """The first value of the last statement."""
        with connect(self.url) as connection:
            cursor = [connection.execute(statement) for statement in statements][-1]
            return cursor.fetchone()[0] if cursor.description else None

    def answers(self):
        try:
            connect(self.url).close()
        except psycopg.OperationalError:
            return False
        return True


def connect(url):
    """A plain psycopg connection, in autocommit, for a SQLAlchemy URL."""
    plain = make_url(url).set(drivername="postgresql").render_as_string(hide_password=False)
    return psycopg.connect(plain, autocommit=True, connect_timeout=10)


@contextmanager
def fresh_database(server_url, encoding=None):
    """The URL of an empty database on that server, dropped afterwards."""
    name = f"taktline_test_{uuid.uuid4().hex[:12]}"
    with connect(server_url) as server:
        options = f"ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0" if encoding else ""
        server.execute(f"CREATE DATABASE {name} {options}")
    url = make_url(server_url).set(drivername="postgresql+psycopg", database=name)
    try:
        yield url.render_as_string(hide_password=False)
    finally:
        with connect(server_url) as server:
            server.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")
