"""A primary and its streaming standby, which change places."""

from contextlib import ExitStack

import pytest

from daemon.demo.child import free_ports
from storage.database import Database
from storage.errors import DatabaseUnavailableError
from tests.support.cable import Cable
from tests.support.cli import taktline
from tests.support.endpoint import health
from tests.support.needs import required
from tests.support.postgres import PostgresCluster
from tests.support.waiting import eventually


@pytest.fixture
def pair():
    with ExitStack() as stack, required():
        primary = stack.enter_context(PostgresCluster())
        yield primary, stack.enter_context(PostgresCluster(standby_of=primary))


def both(first, second, user="postgres"):
    return f"postgresql://{user}@127.0.0.1:{first.port},127.0.0.1:{second.port}/postgres"


def wait_for_standby(primary, wanted):
    names = "*" if wanted else ""
    primary.sql(
        f"ALTER SYSTEM SET synchronous_standby_names = '{names}'", "SELECT pg_reload_conf()"
    )


def test_one_daemon_lives_through_a_switchover_and_says_what_is_wrong_meanwhile(
    build_plant, pair, broker_url
):
    old, new = pair
    old.sql("CREATE ROLE daemon LOGIN", "REVOKE CREATE ON SCHEMA public FROM PUBLIC")
    plant = build_plant(database_url=old.url)
    with Cable(broker_url) as one, Cable(broker_url) as other:
        addresses = [*(f"127.0.0.1:{port}" for port in free_ports(1)), one.address, other.address]
        plant.settings["broker"]["url"] = one.url.replace(one.address, ",".join(addresses))
        plant.settings["database"]["url"] = both(old, new, "daemon")
        plant.settings["metrics"] = {"port": 0}
        plant.configure()

        def command(*words):
            return taktline(*words, "--config", plant.config)

        assert "may not create tables" in command("config", "check").out
        daemon = plant.launch()
        eventually(lambda: "permission denied" in health(daemon)["problems"]["database"])
        old.sql("GRANT CREATE ON SCHEMA public TO daemon")
        daemon.wait_until_ready()
        plant.submit()
        plant.check()

        wait_for_standby(old, True)
        new.stop()
        plant.submit()
        eventually(lambda: "synchronous standby" in health(daemon)["problems"].get("database", ""))
        eventually(lambda: "commits wait for a synchronous standby" in command("status").out)
        new.start()
        plant.check()

        wait_for_standby(old, False)
        old.stop()
        assert new.sql("SELECT pg_promote()")
        old.become_standby_of(new)
        old.start()
        one.plugged = False
        one.cut()

        plant.submit()
        plant.check()
        assert new.sql("SELECT count(*) FROM current_sequence WHERE order_id IS NOT NULL") == 24
        eventually(lambda: health(daemon)["well"] and command("status").code == 0)
        plant.settings["database"]["url"] = old.url
        plant.configure()
        for words in (["status"], ["config", "check"]):
            said = command(*words)
            assert (said.code, "the server is read-only" in said.out) == (1, True)
        daemon.kill()


def test_a_connection_to_a_demoted_server_is_given_up(pair):
    primary, standby = pair

    def write():
        with database.write() as connection:
            connection.exec_driver_sql("CREATE TABLE written ()")

    with Cable(standby.url) as name, Database(name.url) as database:
        with pytest.raises(DatabaseUnavailableError, match="read-only transaction"):
            write()
        name.lead_to(primary.url)
        write()
    assert primary.sql("SELECT count(*) FROM written") == 0
