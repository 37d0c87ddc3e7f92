from tests.support.cable import Cable
from tests.support.outages import check_recovery, submit_into_outage
from tests.support.postgres import connect, fresh_database

DISK_FULL = """
CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql AS
$$ BEGIN RAISE 'could not extend file: No space left on device' USING ERRCODE = 'disk_full'; END $$;
CREATE TRIGGER full_disk BEFORE INSERT ON messages EXECUTE FUNCTION full_disk()
"""


def test_the_daemon_waits_for_both_servers_and_messages_wait_for_a_crashed_locked_or_full_one(
    build_plant, postgres_cluster, broker_url
):
    with fresh_database(postgres_cluster.url) as url, Cable(broker_url) as cable:
        plant = build_plant(database_url=url)
        plant.settings["broker"]["url"] = cable.url
        plant.configure()
        cable.plugged = False
        postgres_cluster.stop()
        try:
            daemon = plant.launch()
            daemon.wait_for("worker.troubled", part="database")
            postgres_cluster.start()
            daemon.wait_for("worker.troubled", part="intake")
            cable.plugged = True
            daemon.wait_until_ready().wait_for("worker.recovered", part="intake")
            postgres_cluster.kill()
            submit_into_outage(plant, daemon)
        finally:
            postgres_cluster.start()
        check_recovery(plant, daemon)

        with connect(url) as other:
            with other.transaction():
                other.execute("LOCK TABLE messages")
                submit_into_outage(plant, daemon)
            check_recovery(plant, daemon)

            other.execute(DISK_FULL)
            subscriptions = len(daemon.events("intake.subscribed"))
            submit_into_outage(plant, daemon)
            other.execute("DROP TRIGGER full_disk ON messages")
            check_recovery(plant, daemon)
        assert len(daemon.events("intake.subscribed")) == subscriptions, "it used up a delivery"
